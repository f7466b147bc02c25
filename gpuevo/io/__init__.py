"""Files and other libraries' objects become rows with roles. Nothing here knows a snapshot."""
