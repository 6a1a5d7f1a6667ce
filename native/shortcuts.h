/* Short cuts for the C that mypyc writes. setup.py puts this at the top of each module.
 *
 * mypyc looks up a field of a msgspec Struct, a global or a method by name at every use, and makes
 * a new object of an int whenever one is stored. The interpreter remembers such lookups where they
 * are made, and so do these. Each checks that what it remembers still holds, and otherwise makes
 * the call that it replaced. A name is its index in mypyc's table of constants.
 *
 * Little is inline: a lone order's time goes on fetching code and data, more than on running it.
 */

#include "CPy.h"

#if defined(__GNUC__) && !defined(Py_GIL_DISABLED) && PY_VERSION_HEX < 0x030E0000 && \
    SIZEOF_SIZE_T == 8 && PYLONG_BITS_IN_DIGIT == 30
#define HAS_SHORTCUTS

/* A type's version is 0 while it has none, and changes with the type. No two types share one. */
#define NO_VERSION (~0u)

typedef struct {
    unsigned int version; /* of the type that was last seen here */
    unsigned short name;
    unsigned short offset; /* of its slot, or 0 */
    PyGetSetDef *getset;   /* or else its getter, or NULL */
} AttributeSite;

typedef struct {
    uint64_t version; /* of the module's dict, which changes with its contents */
    PyObject *value;  /* so this need not be owned */
} GlobalSite;

typedef struct {
    unsigned int version; /* of a type whose objects have no __dict__ that could hide the method */
    PyObject *name;
    PyObject *method; /* the type owns it */
} MethodSite;

PyObject *Shortcut_Attribute(PyObject *object, AttributeSite *site);
PyObject *Shortcut_Global(PyObject *globals, int name, GlobalSite *site);
PyObject *Shortcut_Call(PyObject *callable, PyObject *const *args, size_t count, PyObject *names);
PyObject *Shortcut_CallMethod(PyObject *name, PyObject *const *args, size_t count, PyObject *names,
                              MethodSite *site);
PyObject *Shortcut_Box(CPyTagged value);
CPyTagged Shortcut_Unbox(PyObject *object);
CPyTagged Shortcut_UnboxBorrowed(PyObject *object);
PyObject *Shortcut_DictGet(PyObject *dict, PyObject *key, PyObject *fallback);
PyObject *Shortcut_DictItem(PyObject *dict, PyObject *key);
int Shortcut_Append(PyObject *list, PyObject *item);
#endif

#ifndef HAS_SHORTCUTS
#define NamedAttribute(object, name) CPyObject_GetAttr(object, CPyStatics[name])
#define NamedGlobal(globals, name) CPyDict_GetItem(globals, CPyStatics[name])
#define RUNS_ONCE

#elif !defined(DEFINING_SHORTCUTS)
#define NamedAttribute(object, name) ({ \
    static AttributeSite site = {NO_VERSION, name}; \
    Shortcut_Attribute(object, &site); })
#define NamedGlobal(globals, name) ({ \
    static GlobalSite site = {~0ull}; \
    Shortcut_Global(globals, name, &site); })
#define PyObject_VectorcallMethod(name, args, count, names) ({ \
    static MethodSite site = {NO_VERSION}; \
    Shortcut_CallMethod(name, args, count, names, &site); })
#define PyObject_Vectorcall Shortcut_Call
#define CPyTagged_StealAsObject Shortcut_Box
#define CPyTagged_FromObject Shortcut_Unbox
#define CPyTagged_BorrowFromObject Shortcut_UnboxBorrowed
#define CPyDict_GetItem Shortcut_DictItem
#define CPyDict_Get Shortcut_DictGet
#define CPyDict_GetWithNone(dict, key) Shortcut_DictGet(dict, key, Py_None)
#define PyList_Append Shortcut_Append

/* What only an error needs is then kept apart from the rest. */
__attribute__((cold)) __typeof__(CPy_AddTraceback) CPy_AddTraceback;
__attribute__((cold)) __typeof__(CPy_AttributeError) CPy_AttributeError;
__attribute__((cold)) __typeof__(CPy_TypeError) CPy_TypeError;
__attribute__((cold)) __typeof__(CPy_TypeErrorTraceback) CPy_TypeErrorTraceback;

/* What runs at import is not worth the compiler's time. */
#ifdef __clang__
#define RUNS_ONCE __attribute__((optnone))
#else
#define RUNS_ONCE __attribute__((cold, optimize("O0", "wrapv")))
#endif
#endif
