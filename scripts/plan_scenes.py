"""The pictures of docs/planning.md, from the synthetic plan. `screenshots.py` calls this."""

from desktop import Desktop


def photograph_planning(desktop: Desktop) -> None:
    def save(name: str) -> None:
        desktop.wait(lambda: page.state.current and not page.state.searching)
        desktop.settle()
        desktop.iface.messageBar().clearWidgets()
        desktop.settle()
        shown = desktop.window.centralWidget().geometry().united(desktop.plugin.dock.geometry())
        if not desktop.window.grab(shown).save(str(desktop.out / name), "PNG", 0):
            raise OSError(f"{name} could not be written.")

    desktop.project.clear()
    desktop.plugin.open_example("plan")
    page = desktop.plugin.dock.plan
    page.form.set_entries({"most_shift": "8", "separable": True, "sight_length": "600"})
    save("plan.png")
    page.propose_button.click()
    save("plan-proposals.png")
    desktop.project.clear()
