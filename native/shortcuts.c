/* See shortcuts.h. */

#define DEFINING_SHORTCUTS
#include "shortcuts.h"

#ifdef HAS_SHORTCUTS

#include <structmember.h>

#pragma GCC diagnostic ignored "-Wdeprecated-declarations" /* ma_version_tag */

extern PyObject *CPyStatics[];

static CPy_NOINLINE void
learn_attribute(PyTypeObject *type, AttributeSite *site)
{
    PyObject *found = _PyType_Lookup(type, CPyStatics[site->name]); /* this gives it a version */
    site->version = type->tp_version_tag ? type->tp_version_tag : NO_VERSION;
    site->offset = 0;
    site->getset = NULL;
    if (found == NULL || type->tp_getattro != PyObject_GenericGetAttr) {
        return;
    }
    if (Py_IS_TYPE(found, &PyMemberDescr_Type) && PyType_IsSubtype(type, PyDescr_TYPE(found))) {
        PyMemberDef *member = ((PyMemberDescrObject *)found)->d_member;
        if (member->type == T_OBJECT_EX && member->offset <= USHRT_MAX) {
            site->offset = member->offset;
        }
    } else if (Py_IS_TYPE(found, &PyGetSetDescr_Type) && PyType_IsSubtype(type, PyDescr_TYPE(found))) {
        PyGetSetDef *getset = ((PyGetSetDescrObject *)found)->d_getset;
        site->getset = getset->get ? getset : NULL;
    }
}

PyObject *
Shortcut_Attribute(PyObject *object, AttributeSite *site)
{
    if (unlikely(Py_TYPE(object)->tp_version_tag != site->version)) {
        learn_attribute(Py_TYPE(object), site);
    }
    if (likely(site->offset)) {
        PyObject *value = *(PyObject **)((char *)object + site->offset);
        if (likely(value != NULL)) {
            return Py_NewRef(value);
        }
    } else if (site->getset) {
        return site->getset->get(object, site->getset->closure);
    }
    return PyObject_GetAttr(object, CPyStatics[site->name]);
}

PyObject *
Shortcut_Global(PyObject *globals, int name, GlobalSite *site)
{
    if (likely(((PyDictObject *)globals)->ma_version_tag == site->version)) {
        return Py_NewRef(site->value);
    }
    PyObject *value = CPyDict_GetItem(globals, CPyStatics[name]);
    if (value != NULL) {
        *site = (GlobalSite){((PyDictObject *)globals)->ma_version_tag, value};
    }
    return value;
}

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
    if (type->tp_version_tag == site->version && name == site->name) {
        PyObject *method = Py_NewRef(site->method);
        PyObject *result = Shortcut_Call(method, args, PyVectorcall_NARGS(count), names);
        Py_DECREF(method);
        return result;
    }
    if (!type->tp_dictoffset && !(type->tp_flags & Py_TPFLAGS_MANAGED_DICT) &&
        type->tp_getattro == PyObject_GenericGetAttr) {
        PyObject *found = _PyType_Lookup(type, name);
        if (found && (Py_TYPE(found)->tp_flags & Py_TPFLAGS_METHOD_DESCRIPTOR) &&
            type->tp_version_tag) {
            Py_XSETREF(site->name, Py_NewRef(name));
            site->version = type->tp_version_tag;
            site->method = found;
        }
    }
    return PyObject_VectorcallMethod(name, args, count, names);
}

/* The same few times, ids and prices are stored again and again, so their objects are shared. */

#define RECENT_INT_BITS 7

typedef struct {
    CPyTagged value;
    PyObject *object;
} RecentInt;

static RecentInt recent_ints[1 << RECENT_INT_BITS];
static PyObject *small_ints[257];

static inline RecentInt *
place_of(CPyTagged value)
{
    return &recent_ints[value * 0x9E3779B97F4A7C15ull >> (64 - RECENT_INT_BITS)];
}

static inline int
is_small(CPyTagged value)
{
    return value >> 1 < Py_ARRAY_LENGTH(small_ints);
}

PyObject *
Shortcut_Box(CPyTagged value)
{
    if (unlikely(CPyTagged_CheckLong(value))) {
        return CPyTagged_LongAsObject(value);
    }
    if (is_small(value)) {
        if (unlikely(small_ints[value >> 1] == NULL)) {
            small_ints[value >> 1] = CPyTagged_StealAsObject(value);
        }
        return Py_NewRef(small_ints[value >> 1]);
    }
    RecentInt *recent = place_of(value);
    if (recent->value != value) {
        recent->value = value;
        Py_XSETREF(recent->object, CPyTagged_StealAsObject(value));
    }
    return Py_NewRef(recent->object);
}

/* The value of an int from 1 to 2**62 - 1, which covers times. For any other, 0. */
static inline size_t
positive_value(PyObject *object)
{
#if PY_VERSION_HEX < 0x030C0000
    const digit *digits = ((PyLongObject *)object)->ob_digit;
    Py_ssize_t size = Py_SIZE(object);
#else
    const digit *digits = ((PyLongObject *)object)->long_value.ob_digit;
    uintptr_t tag = ((PyLongObject *)object)->long_value.lv_tag;
    Py_ssize_t size = tag & 3 ? 0 : tag >> 3; /* the low bits are its sign */
#endif
    if (likely(size == 1)) {
        return digits[0];
    }
    if (size == 2 || (size == 3 && digits[2] < 4)) {
        return digits[0] | (size_t)digits[1] << 30 | (size == 3 ? (size_t)digits[2] << 60 : 0);
    }
    return 0;
}

CPyTagged
Shortcut_Unbox(PyObject *object)
{
    CPyTagged value = positive_value(object) << 1;
    if (!value) {
        return CPyTagged_FromObject(object);
    }
    RecentInt *recent = place_of(value);
    if (!is_small(value) && recent->value != value && PyLong_CheckExact(object)) {
        recent->value = value;
        Py_XSETREF(recent->object, Py_NewRef(object));
    }
    return value;
}

CPyTagged
Shortcut_UnboxBorrowed(PyObject *object)
{
    CPyTagged value = positive_value(object) << 1;
    return value ? value : CPyTagged_BorrowFromObject(object);
}

/* The same few keys are looked up in tables that seldom change. No two dicts share a version. */

#define RECENT_LOOKUP_BITS 7

typedef struct {
    uint64_t version;
    PyObject *key;   /* owned, so that no other object takes its address */
    PyObject *value; /* the dict owns it; NULL if it has none */
} RecentLookup;

static RecentLookup recent_lookups[1 << RECENT_LOOKUP_BITS];

/* A borrowed value, or NULL. */
static inline PyObject *
look_up(PyObject *dict, PyObject *key, int *failed)
{
    PyObject *value;
    size_t hash = PyLong_CheckExact(key) ? positive_value(key) : 0;
    if (hash && hash < _PyHASH_MODULUS) { /* such an int is its own hash */
        value = _PyDict_GetItem_KnownHash(dict, key, hash);
        *failed = value == NULL && PyErr_Occurred();
        return value;
    }
    uint64_t version = ((PyDictObject *)dict)->ma_version_tag;
    uint64_t mixed = (version ^ (uintptr_t)key) * 0x9E3779B97F4A7C15ull;
    RecentLookup *recent = &recent_lookups[mixed >> (64 - RECENT_LOOKUP_BITS)];
    if (recent->version == version && recent->key == key) {
        return recent->value;
    }
    value = PyDict_GetItemWithError(dict, key);
    *failed = value == NULL && PyErr_Occurred();
    /* Only keys that never change, and that keep nothing large alive. */
    int is_constant = PyType_Check(key) || Py_TYPE(key)->tp_richcompare == PyUnicode_Type.tp_richcompare;
    if (!*failed && is_constant) {
        PyObject *old = recent->key;
        *recent = (RecentLookup){version, Py_NewRef(key), value};
        Py_XDECREF(old);
    }
    return value;
}

PyObject *
Shortcut_DictGet(PyObject *dict, PyObject *key, PyObject *fallback)
{
    int failed = 0;
    PyObject *value = look_up(dict, key, &failed);
    return failed ? NULL : Py_NewRef(value ? value : fallback);
}

PyObject *
Shortcut_DictItem(PyObject *dict, PyObject *key)
{
    int failed = 0;
    PyObject *value = PyDict_CheckExact(dict) ? look_up(dict, key, &failed) : NULL;
    return value ? Py_NewRef(value) : failed ? NULL : CPyDict_GetItem(dict, key);
}

int
Shortcut_Append(PyObject *list, PyObject *item)
{
    Py_ssize_t size = Py_SIZE(list);
    if (likely(PyList_CheckExact(list) && size < ((PyListObject *)list)->allocated)) {
        ((PyListObject *)list)->ob_item[size] = Py_NewRef(item);
        Py_SET_SIZE(list, size + 1);
        return 0;
    }
    return PyList_Append(list, item);
}

#endif
