from spa_app import shell
from spa_app.screens.starting_values import partial_recruitment, steps
from spa_app.ui import controls
from spa_app.ui.blocked import require_vpa

space = shell.open_screen()
require_vpa(space)

sections = {
    "Z and first F": steps.total_mortality,
    "Iterate F_B": steps.iteration,
    "Partial recruitment": partial_recruitment.partial_recruitment,
    "Recent mean F": steps.last_year,
    "Assumed survivors": steps.survivors,
    "All five steps": steps.procedure,
}
sections[controls.tabs("starting", list(sections))](space)
