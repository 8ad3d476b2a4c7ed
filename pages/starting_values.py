from spa_app import shell
from spa_app.screens import starting, starting_pr
from spa_app.ui import controls
from spa_app.ui.blocked import require_vpa

space = shell.open_screen()
require_vpa(space)

sections = {
    "Z and first F": starting.total_mortality,
    "Iterate F_B": starting.iteration,
    "Partial recruitment": starting_pr.partial_recruitment,
    "Recent mean F": starting.last_year,
    "Assumed survivors": starting.survivors,
    "All five steps": starting.procedure,
}
sections[controls.tabs("starting", list(sections))](space)
