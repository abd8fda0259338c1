"""Every internal name that the tests of releases need. This file follows the code; the records never do."""


def run_command(arguments):
    from misclosure.cli.main import main

    return main(arguments)


def argument_parser():
    from misclosure.cli.main import parser

    return parser()


class Dock:
    """What a user does in the dock. Each job returns what `api.as_dict` takes, or None if it gave nothing."""

    def __init__(self, desktop):
        self.desktop, self.dock = desktop, desktop.plugin.dock

    def error(self):
        """The message that the dock shows, if any."""
        views = (self.dock.error, self.dock.monitor.error)
        return " ".join(view.toPlainText() for view in views if not view.isHidden())

    def decisions(self):
        return sorted([decision.action, decision.id] for decision in self.dock.input.decisions.current)

    def adjust(self):
        self.desktop.run()
        return self.dock.session.result

    def plan(self):
        page = self.dock.plan
        self.dock.pages.setCurrentWidget(page)
        self.desktop.wait(lambda: page.state.current, 30)
        page.propose_button.click()
        self.desktop.wait(lambda: page.state.current and not page.state.searching, 60)
        return page.state.design

    def study(self):
        page = self.dock.monitor
        self.dock.pages.setCurrentWidget(page)
        page.start_button.click()
        self.desktop.wait(lambda: not page.runner.busy, 60)
        return page.study

    def save_layers(self, job, path):
        if job == "study":
            self.dock.monitor.save_layers(path)
            self.desktop.wait(lambda: not self.dock.monitor.menu.runner.busy, 60)
        else:
            self.dock.save_results(path)
