from spa_app import shell
from spa_app.screens.diagnostics import analyses
from spa_app.screens.diagnostics.retrospective import retrospective
from spa_app.ui import controls
from spa_app.ui.blocked import require_vpa

space = shell.open_screen()

of_a_fit = {
    "Bootstrap": analyses.bootstrap,
    "Leave one index out": analyses.leave_one_out,
    "Profile over M": analyses.m_profile,
}
section = controls.tabs("diagnostics", ["Retrospective", "Sensitivity", *of_a_fit])
if section == "Retrospective":
    retrospective(space)
elif section == "Sensitivity":
    require_vpa(space)
    analyses.sensitivity(space)
elif analyses.has_rule(space):
    of_a_fit[section](space)
