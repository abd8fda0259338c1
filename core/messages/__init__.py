"""All that the product says. Code names a message and gives its figures; the catalogue in `english` has the words."""

from .figures import Amount
from .message import Caution, Message, Paragraph, worded
from .naming import Action, Mention, Naming

__all__ = ["Action", "Amount", "Caution", "Mention", "Message", "Naming", "Paragraph", "worded"]
