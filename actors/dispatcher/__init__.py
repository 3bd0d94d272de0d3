"""The actor that decides whose turn it is on one network. Start with `dispatcher_rules`."""

from actors.dispatcher.dispatcher_rules import Dispatcher, DispatcherRules
from actors.dispatcher.state import Claim

__all__ = ["Claim", "Dispatcher", "DispatcherRules"]
