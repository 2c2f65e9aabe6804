"""The host's record store: one SQLite file. Importing this package does not load numpy."""

from polewatch.store.database import default_store_path
from polewatch.store.history import NodeDay, NodeEvent
from polewatch.store.nodes import Node
from polewatch.store.store import Added, Store, open_store

__all__ = ["Added", "Node", "NodeDay", "NodeEvent", "Store", "default_store_path", "open_store"]
