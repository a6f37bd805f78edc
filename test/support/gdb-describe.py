# Run by GDB. Writes, as JSON, what `print`, `whatis` and `ptype` know of the names in the file $NAMES.
import json
import os

import gdb

STRUCTS = (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION)


def members(value):
    for field in value.type.strip_typedefs().fields():
        if not hasattr(field, "bitpos"):
            continue
        if field.is_base_class or not field.name:
            yield from members(value[field])
        else:
            yield field.name, decode(value[field])


def decode(value):
    plain = value.type.strip_typedefs()
    if plain.code in STRUCTS:
        return dict(members(value))
    if plain.code == gdb.TYPE_CODE_ARRAY:
        return [decode(value[index]) for index in range(plain.range()[1] + 1) if plain.sizeof > 0]
    if plain.code == gdb.TYPE_CODE_COMPLEX:
        return [float(part) for part in str(value).rstrip("i").split(" + ")]
    if plain.code == gdb.TYPE_CODE_FLT:
        return float(value) if abs(float(value)) < float("inf") else None
    if plain.code == gdb.TYPE_CODE_BOOL:
        return bool(value)
    if plain.code == gdb.TYPE_CODE_REF:
        return int(value.referenced_value().address)
    if plain.code == gdb.TYPE_CODE_ENUM:
        return next((field.name for field in plain.fields() if field.enumval == int(value)), int(value))
    return str(int(value)) if plain.sizeof > 4 else int(value)


def variable(name):
    value = gdb.parse_and_eval(name)
    return {"address": int(value.address), "type": str(value.type), "value": decode(value)}


def function(name):
    value = gdb.parse_and_eval(name)
    return {"address": int(value.address), "type": str(value.type)}


def layout(name):
    plain = gdb.parse_and_eval(f"({name} *) 0").type.target().strip_typedefs()
    parts = []
    if plain.code in STRUCTS:
        parts = [[field.name, str(field.type), field.bitpos, field.bitsize] for field in plain.fields()]
    if plain.code == gdb.TYPE_CODE_ENUM:
        parts = [[field.name, field.enumval] for field in plain.fields()]
    return {"size": 0 if plain.code in (gdb.TYPE_CODE_VOID, gdb.TYPE_CODE_FUNC) else plain.sizeof, "parts": parts}


def attempt(describe, name):
    try:
        return describe(name)
    except (gdb.error, TypeError) as error:
        return str(error)


with open(os.environ["NAMES"]) as file:
    names = json.load(file)
kinds = {"variables": variable, "functions": function, "types": layout}
print(json.dumps({kind: {name: attempt(kinds[kind], name) for name in names[kind]} for kind in kinds}))
