"""From a file's bytes to a Reading. Nothing here touches the store."""
