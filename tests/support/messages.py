"""Reads codes and figures out of whatever holds messages, so that a test need not depend on their words."""

from misclosure.core.messages import Message


def messages(holder):
    """Every message in an error, a problem, a finding, a verdict, a section, a network's notes, or a list of those."""
    if isinstance(holder, Message):
        yield from holder.parts()
    elif isinstance(holder, str):
        return
    elif hasattr(holder, "__iter__"):
        for one in holder:
            yield from messages(one)
    elif hasattr(holder, "cure"):
        yield from messages((holder.place, holder.cause, holder.cure))
    else:
        for name in ("problems", "headline", "findings", "text", "verdict", "sections", "notes"):
            yield from messages(getattr(holder, name, ()))


def codes(holder):
    return [message.code for message in messages(holder)]


def figures(holder, code):
    """Those of the first message with that code, which must be there."""
    found = [message.figures for message in messages(holder) if message.code == code]
    assert found, f"{code} is not among {codes(holder)}"
    return found[0]
