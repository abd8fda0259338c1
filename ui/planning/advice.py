"""The tabs that list what to add to a plan and what to spare, with the buttons that do so."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape

from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QPushButton, QWidget

from ...core.findings import Finding, State, Topic
from ...core.messages import Message
from ...core.report.design import Design
from ...core.report.section import Section
from ...plugin.editing.advice import proposed_rows, spare_rows, spare_section
from ...plugin.editing.editor import Editor
from ...plugin.options.naming import for_qt
from ...plugin.text import NAME, tr
from ..layouts import column, row
from ..section_view import SectionView
from ..widgets import button
from .drawing import DrawBar
from .state import PlanState


class Advice(QObject):
    """After each of its edits the search runs again, because the rest of the advice held for the plan as it was."""

    def __init__(self, state: PlanState, bar: DrawBar) -> None:
        super().__init__(state)
        self.state, self.bar = state, bar
        self.proposals, self.spare = SectionView(), SectionView()
        self.add_selected = button(tr("Add selected"), self._add_selected)
        self.add_all = button(tr("Add all"), self._add_all)
        self.switch_off = button("", partial(self._take_out, tr("Switch off spare observations"), Editor.switch_off))
        self.delete = button("", partial(self._take_out, tr("Delete spare observations"), Editor.delete))
        self.proposals_tab = _tab(self.proposals, self.add_selected, self.add_all)
        self.spare_tab = _tab(self.spare, self.switch_off, self.delete)
        self._design: Design | None = None
        self.proposals.picked.connect(self._show_proposals)  # before the link selects among them
        for view in (self.proposals, self.spare):
            view.bind(state.link)
        state.link.selected.connect(self._show_buttons)
        state.changed.connect(self._refresh)
        self._show(None)

    def _refresh(self) -> None:
        if self.state.advised is not self._design:
            self._show(self.state.advised)
        for view in (self.proposals, self.spare):
            view.set_stale(not self.state.current)
        self._show_buttons()

    def _show(self, found: Design | None) -> None:
        self._design = found
        if found is None:
            self.proposals.show_section(_saying(tr("Looking for the observations that would help most…")))
            self.spare.show_section(_saying(tr("Looking for observations that the plan can do without…")))
            return
        met = found.before.verdict.state == State.PASSED
        nothing = tr("The plan needs no more observations.") if met else tr("Nothing is proposed.")
        self.proposals.show_section(found.proposals if found.proposals.findings else _saying(nothing))
        self.spare.show_section(
            spare_section(found) if found.spare.findings else _saying(tr("No observation can be spared."))
        )

    def _show_buttons(self) -> None:
        found = self._design if self.state.current and not self.state.searching else None
        proposed = found is not None and found.after is not None
        editable = self.bar.session.input.observations.layer is not None
        self.add_all.setEnabled(proposed and editable)
        self.add_selected.setEnabled(proposed and editable and bool(self.proposals.table.rows()))
        for widget in (self.add_all, self.add_selected):
            widget.setToolTip(
                "" if editable else tr("Field files are not changed. Measure these, and add the new file.")
            )
        some = bool(self.spare.table.rows())
        self.switch_off.setText(tr("Switch off selected") if some else tr("Switch off all"))
        self.delete.setText(tr("Delete selected") if some else tr("Delete all"))
        for widget in (self.switch_off, self.delete):
            widget.setEnabled(found is not None and bool(found.spare.observations) and not proposed)
            widget.setToolTip(tr("They can be spared only once the proposals are added.") if proposed else "")

    def _show_proposals(self) -> None:
        self.state.show_after(True)

    def _add_selected(self) -> None:
        self._add(self.proposals.table.rows())

    def _add_all(self) -> None:
        self._add(list(range(len(self._design.proposals.observations) if self._design else 0)))

    def _add(self, chosen: list[int]) -> None:
        found = self.state.design
        if found is None:
            return

        def change(editor: Editor) -> None:
            model = editor.choices if self.state.form.candidates.layer is None else None
            for remark in editor.add(proposed_rows(found, chosen, model)):
                self.bar.session.iface.messageBar().pushWarning(NAME, escape(for_qt(remark)))

        self._edit(tr("Add proposed observations"), change)

    def _take_out(self, text: str, how: Callable[..., None]) -> None:
        if (found := self.state.design) is not None:
            chosen = self.spare.table.rows() or range(len(found.spare.observations))
            self._edit(text, partial(how, rows=spare_rows(found, chosen)))

    def _edit(self, text: str, change: Callable[[Editor], object]) -> None:
        self.bar.edit(text, change)
        if not self.state.current:
            self.state.propose()


def _saying(text: str) -> Section:
    return Section("", "", (Finding(Topic.NOTE, Message.verbatim(text)),))


def _tab(view: SectionView, *buttons: QPushButton) -> QWidget:
    tab = QWidget()
    column(tab, view, row(*buttons), growing=[view], spacing=2).setContentsMargins(0, 0, 0, 2)
    return tab
