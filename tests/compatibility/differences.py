def differences(before, after, where=""):
    """What is no longer as it was. Only a new field of an object is allowed."""
    if isinstance(before, dict) and isinstance(after, dict):
        found = [f"{where}.{name}: missing" for name in before if name not in after]
        for name in before:
            if name in after:
                found += differences(before[name], after[name], f"{where}.{name}")
        return found
    if isinstance(before, list) and isinstance(after, list):
        if len(before) != len(after):
            return [f"{where}: {len(before)} items became {len(after)}"]
        pairs = enumerate(zip(before, after, strict=True))
        return [line for place, pair in pairs for line in differences(*pair, f"{where}[{place}]")]
    # By type too, since Python holds True, 1 and 1.0 equal and a caller's parser may not.
    if type(before) is type(after) and before == after:
        return []
    return [f"{where}: {before!r:.200} became {after!r:.200}"]
