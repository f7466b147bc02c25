"""Replaces the C functions that a Cython module exports by Python ones.

Other Cython modules copy these pointers when they are imported. A ctypes callback would swallow exceptions, so each
entry is a small compiled function that calls Python and leaves any exception set, as Cython expects.

CuPy unloads its modules and frees its memory while the interpreter shuts down, when the handlers may be gone already.
So from then on every entry does nothing.
"""

import atexit
import ctypes
import re

from device.compiler import library

PYTHON = """
typedef struct _object PyObject;
extern "C" { PyObject* PyObject_CallFunction(PyObject*, const char*, ...); long long PyLong_AsLongLong(PyObject*);
             void Py_DecRef(PyObject*); PyObject* Py_BuildValue(const char*, ...);
             PyObject* handlers[256]; int exiting; }
static long long number(PyObject* result, long long failure) {
    if (!result) return failure;
    const long long value = PyLong_AsLongLong(result);
    Py_DecRef(result);
    return value;
}
"""
# For each C type, one that is passed the same way, and its letter in a call to Python.
PASSED_AS = {
    "PyObject *": ("PyObject*", "O"),
    "int": ("int", "i"),
    "unsigned int": ("int", "i"),
    "intptr_t": ("long long", "L"),
    "size_t": ("long long", "L"),
}
_name_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)(("PyCapsule_New", ctypes.pythonapi))
_kept = []  # the old capsules own the names of the new


def _refusal(name):
    def refuse():
        raise NotImplementedError(f"the simulated device does not know the call {name}")

    return refuse


def _entry(number, returned, parameters):
    types = [PASSED_AS[parameter] for parameter in parameters]
    declared = ", ".join(f"{kind} a{i}" for i, (kind, _) in enumerate(types))
    letters, passed = "".join(letter for _, letter in types), "".join(f", a{i}" for i in range(len(types)))
    call = f'PyObject_CallFunction(handlers[{number}], "({letters})"{passed})'
    if returned.endswith("*"):
        return f'extern "C" PyObject* entry{number}({declared}) {{ return exiting ? Py_BuildValue("") : {call}; }}'
    failure = -1 if returned == "int" else 0
    return f'extern "C" long long entry{number}({declared}) {{ return exiting ? 0 : number({call}, {failure}); }}'


def replace(module, handlers, untouched):
    """Every function of `module` but those `untouched` becomes its handler, or else a refusal."""
    table, entries = module.__pyx_capi__, []
    for name, capsule in sorted(table.items()):
        signature = re.fullmatch(r"(.*?) ?\((.*)\)", ctypes.string_at(_name_of(capsule)).decode())
        if signature and name not in untouched:
            parameters = [kind for kind in signature[2].split(", ") if kind not in ("void", "int __pyx_skip_dispatch")]
            entries.append((name, _entry(len(entries), signature[1], parameters if name in handlers else [])))
    assert set(handlers) <= set(table), f"this CuPy lacks {set(handlers) - set(table)}"
    compiled = library(PYTHON + "\n".join(code for _, code in entries))
    atexit.register(setattr, ctypes.c_int.in_dll(compiled, "exiting"), "value", 1)
    slots = (ctypes.py_object * len(entries)).in_dll(compiled, "handlers")
    for number, (name, _) in enumerate(entries):
        slots[number] = handler = handlers.get(name) or _refusal(name)
        _kept.append((table[name], handler))
        table[name] = _capsule(ctypes.cast(compiled[f"entry{number}"], ctypes.c_void_p), _name_of(table[name]), None)
        setattr(module, name, handler)
