from spa_app import shell
from spa_app.screens import diagnostics
from spa_app.screens.corrections import corrections
from spa_app.ui import controls
from spa_app.ui.blocked import require_vpa

space = shell.open_screen()

of_any_run = {"Sensitivity": diagnostics.sensitivity, "Seasons and migration": corrections}
of_a_fit = {
    "Retrospective": diagnostics.retrospective,
    "Bootstrap": diagnostics.bootstrap,
    "Leave one index out": diagnostics.leave_one_out,
    "Profile over M": diagnostics.m_profile,
}
section = controls.tabs("diagnostics", ["Sensitivity", *of_a_fit, "Seasons and migration"])
if section in of_any_run:
    require_vpa(space)
    of_any_run[section](space)
elif diagnostics.has_rule(space):
    of_a_fit[section](space)
