/* Short cuts for the C that mypyc writes. setup.py puts this at the top of each module.
 *
 * mypyc looks up a field of a msgspec Struct, a global or a method by name at every use, and makes
 * a new object of an int whenever one is stored. The interpreter remembers such lookups where they
 * are made, and so do these. Where they remember nothing, they make the call that they replaced.
 * A name is its index in mypyc's table of constants.
 *
 * They use CPython's public C API, but for a dict's version in 3.11, which has no watchers.
 */

#include "CPy.h"

/* A class's slots and getters are bound at their first use, as mypyc binds its own when it compiles. */
typedef struct {
    PyTypeObject *type;  /* that was last seen here. It is kept alive, so no other takes its address */
    int name;
    int offset;          /* of its slot, or 0 */
    PyGetSetDef *getset; /* or else its getter, or NULL */
} AttributeSite;

typedef struct {
    uint64_t version; /* it changes with the module's dict, */
    PyObject *value;  /* so this need not be owned */
} GlobalSite;

typedef struct {
    PyTypeObject *type; /* built in, so its methods never change */
    PyObject *name;
    PyObject *method;
} MethodSite;

#if PY_VERSION_HEX < 0x030C0000
#define VERSION_OF(globals) (((PyDictObject *)(globals))->ma_version_tag)
#else
extern uint64_t Shortcut_globals_version;
#define VERSION_OF(globals) Shortcut_globals_version
#endif

PyObject *Shortcut_Attribute(PyObject *object, AttributeSite *site);
PyObject *Shortcut_Global(PyObject *globals, int name, GlobalSite *site);
PyObject *Shortcut_Call(PyObject *callable, PyObject *const *args, size_t count, PyObject *names);
PyObject *Shortcut_CallMethod(PyObject *name, PyObject *const *args, size_t count, PyObject *names,
                              MethodSite *site);
PyObject *Shortcut_Box(CPyTagged value);
CPyTagged Shortcut_Unbox(PyObject *object);

#ifndef DEFINING_SHORTCUTS
#define NamedAttribute(object, name) ({ \
    static AttributeSite site = {NULL, name}; \
    Shortcut_Attribute(object, &site); })
#define NamedGlobal(globals, name) ({ \
    static GlobalSite site = {~0ull}; \
    likely(site.version == VERSION_OF(globals)) ? Py_NewRef(site.value) \
                                                : Shortcut_Global(globals, name, &site); })
#define PyObject_VectorcallMethod(name, args, count, names) ({ \
    static MethodSite site; \
    Shortcut_CallMethod(name, args, count, names, &site); })
#define PyObject_Vectorcall Shortcut_Call
#define CPyTagged_StealAsObject Shortcut_Box
#define CPyTagged_FromObject Shortcut_Unbox

/* What only an error needs is then kept apart from the rest. */
__attribute__((cold)) __typeof__(CPy_AddTraceback) CPy_AddTraceback;
__attribute__((cold)) __typeof__(CPy_AttributeError) CPy_AttributeError;
__attribute__((cold)) __typeof__(CPy_TypeError) CPy_TypeError;
__attribute__((cold)) __typeof__(CPy_TypeErrorTraceback) CPy_TypeErrorTraceback;
__attribute__((cold)) __typeof__(Shortcut_Global) Shortcut_Global;

/* What runs at import is not worth the compiler's time. */
#ifdef __clang__
#define RUNS_ONCE __attribute__((optnone))
#else
#define RUNS_ONCE __attribute__((cold, optimize("O0", "wrapv")))
#endif
#endif
