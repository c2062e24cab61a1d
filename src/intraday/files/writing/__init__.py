"""The XML documents that we write. Nothing here touches the store."""
