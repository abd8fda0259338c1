"""All that the product says. Code names a message and gives its figures; the catalogue in `english` has the words."""

from .figures import Amount
from .message import Alert, Caution, Message, Paragraph, alerts_in, with_alerts, worded
from .naming import Action, Mention, Naming

__all__ = [
    "Action",
    "Alert",
    "Amount",
    "Caution",
    "Mention",
    "Message",
    "Naming",
    "Paragraph",
    "alerts_in",
    "with_alerts",
    "worded",
]
