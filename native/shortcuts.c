/* See shortcuts.h. */

#define DEFINING_SHORTCUTS
#include "shortcuts.h"

#include <structmember.h>

extern PyObject *CPyStatics[];

static inline size_t
place_among(int bits, uint64_t key)
{
    return key * 0x9E3779B97F4A7C15ull >> (64 - bits);
}

/* What a class itself has under a name, or NULL. */
static PyObject *
descriptor_of(PyTypeObject *type, PyObject *name)
{
    if (type->tp_getattro != PyObject_GenericGetAttr) {
        return NULL;
    }
    PyObject *found = PyObject_GetAttr((PyObject *)type, name);
    if (found == NULL) {
        PyErr_Clear();
    }
    return found;
}

/* Attributes */

#define KNOWN_ATTRIBUTE_BITS 10

/* For the sites that see several types, such as `event.time`. These keep the types alive. */
static AttributeSite known_attributes[1 << KNOWN_ATTRIBUTE_BITS];

static void
find_attribute(PyTypeObject *type, int name, AttributeSite *known)
{
    PyObject *found = descriptor_of(type, CPyStatics[name]);
    *known = (AttributeSite){(PyTypeObject *)Py_NewRef(type), name};
    if (found && Py_IS_TYPE(found, &PyMemberDescr_Type) && PyType_IsSubtype(type, PyDescr_TYPE(found))) {
        PyMemberDef *member = ((PyMemberDescrObject *)found)->d_member;
        known->offset = member->type == T_OBJECT_EX ? member->offset : 0;
    } else if (found && Py_IS_TYPE(found, &PyGetSetDescr_Type) && PyType_IsSubtype(type, PyDescr_TYPE(found))) {
        PyGetSetDef *getset = ((PyGetSetDescrObject *)found)->d_getset;
        known->getset = getset->get ? getset : NULL;
    }
    Py_XDECREF(found);
}

static CPy_NOINLINE PyObject *
other_attribute(PyObject *object, AttributeSite *site)
{
    PyTypeObject *type = Py_TYPE(object);
    if (type != site->type) {
        AttributeSite *known = &known_attributes[place_among(KNOWN_ATTRIBUTE_BITS, (uintptr_t)type + site->name)];
        if (known->type != type || known->name != site->name) {
            find_attribute(type, site->name, known);
        }
        *site = *known;
    }
    PyObject *value = site->offset ? *(PyObject **)((char *)object + site->offset) : NULL;
    if (value) {
        return Py_NewRef(value);
    }
    if (site->getset) {
        return site->getset->get(object, site->getset->closure);
    }
    return PyObject_GetAttr(object, CPyStatics[site->name]);
}

PyObject *
Shortcut_Attribute(PyObject *object, AttributeSite *site)
{
    if (likely(Py_TYPE(object) == site->type && site->offset)) {
        PyObject *value = *(PyObject **)((char *)object + site->offset);
        if (likely(value != NULL)) {
            return Py_NewRef(value);
        }
    }
    return other_attribute(object, site);
}

/* Globals */

#if PY_VERSION_HEX < 0x030C0000
#define is_watched(globals) 1
#else
uint64_t Shortcut_globals_version;

static int
on_change(PyDict_WatchEvent event, PyObject *globals, PyObject *name, PyObject *value)
{
    Shortcut_globals_version++;
    return 0;
}

static int
is_watched(PyObject *globals)
{
    static int watcher = -1;
    if (watcher < 0) {
        watcher = PyDict_AddWatcher(on_change);
    }
    if (watcher < 0 || PyDict_Watch(watcher, globals) < 0) { /* an interpreter has only a few */
        PyErr_Clear();
        return 0;
    }
    return 1;
}
#endif

PyObject *
Shortcut_Global(PyObject *globals, int name, GlobalSite *site)
{
    PyObject *value = CPyDict_GetItem(globals, CPyStatics[name]);
    if (value != NULL && is_watched(globals)) {
        *site = (GlobalSite){VERSION_OF(globals), value};
    }
    return value;
}

/* Calls */

PyObject *
Shortcut_Call(PyObject *callable, PyObject *const *args, size_t count, PyObject *names)
{
    PyTypeObject *type = Py_TYPE(callable);
    if (likely(type->tp_flags & Py_TPFLAGS_HAVE_VECTORCALL)) {
        vectorcallfunc call = *(vectorcallfunc *)((char *)callable + type->tp_vectorcall_offset);
        if (likely(call != NULL)) {
            return call(callable, args, count, names);
        }
    }
    return PyObject_Vectorcall(callable, args, count, names);
}

PyObject *
Shortcut_CallMethod(PyObject *name, PyObject *const *args, size_t count, PyObject *names,
                    MethodSite *site)
{
    PyTypeObject *type = Py_TYPE(args[0]);
    if (type == site->type && name == site->name) {
        return Shortcut_Call(site->method, args, PyVectorcall_NARGS(count), names);
    }
    /* An object with a __dict__ could hide the method. */
    if (!site->type && (type->tp_flags & Py_TPFLAGS_IMMUTABLETYPE) && !type->tp_dictoffset) {
        PyObject *found = descriptor_of(type, name);
        if (found && Py_IS_TYPE(found, &PyMethodDescr_Type)) {
            *site = (MethodSite){(PyTypeObject *)Py_NewRef(type), Py_NewRef(name), Py_NewRef(found)};
        }
        Py_XDECREF(found);
    }
    return PyObject_VectorcallMethod(name, args, count, names);
}

/* Ints. The same few times, ids and prices are stored again and again, so their objects are shared. */

#define RECENT_INT_BITS 7

typedef struct {
    CPyTagged value;
    PyObject *object;
} RecentInt;

static RecentInt recent_ints[1 << RECENT_INT_BITS];
static PyObject *small_ints[257];

static inline int
is_small(CPyTagged value)
{
    return value >> 1 < Py_ARRAY_LENGTH(small_ints);
}

/* The rarer cases are kept apart, so that the usual ones need no frame. */

static CPy_NOINLINE PyObject *
new_box(CPyTagged value)
{
    PyObject *object = CPyTagged_StealAsObject(value);
    if (is_small(value)) {
        small_ints[value >> 1] = Py_NewRef(object);
    } else if (CPyTagged_CheckShort(value)) {
        RecentInt *recent = &recent_ints[place_among(RECENT_INT_BITS, value)];
        recent->value = value;
        Py_XSETREF(recent->object, Py_NewRef(object));
    }
    return object;
}

PyObject *
Shortcut_Box(CPyTagged value)
{
    if (is_small(value)) {
        return likely(small_ints[value >> 1] != NULL) ? Py_NewRef(small_ints[value >> 1]) : new_box(value);
    }
    RecentInt *recent = &recent_ints[place_among(RECENT_INT_BITS, value)];
    return recent->value == value ? Py_NewRef(recent->object) : new_box(value);
}

static CPy_NOINLINE CPyTagged
keep_box(RecentInt *recent, CPyTagged value, PyObject *object)
{
    if (CPyTagged_CheckShort(value) && PyLong_CheckExact(object)) {
        recent->value = value;
        Py_XSETREF(recent->object, Py_NewRef(object));
    }
    return value;
}

CPyTagged
Shortcut_Unbox(PyObject *object)
{
    CPyTagged value = CPyTagged_FromObject(object);
    if (is_small(value)) {
        return value;
    }
    RecentInt *recent = &recent_ints[place_among(RECENT_INT_BITS, value)];
    return recent->value == value ? value : keep_box(recent, value, object);
}
