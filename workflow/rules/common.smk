wildcard_constraints:
    name=atlas.names,
    slug=r"[\w-]+",
    key=r"[0-9a-f]+",
    sources=r"[0-9a-f]+",
    analysis=r"[0-9a-f]+",


onstart:
    atlas.start()


onsuccess:
    atlas.finish()
