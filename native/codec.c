/* miaxwire._codec: the inner loops of the codecs.
 *
 * miaxwire/plain_codec.py is the same in Python, and says what each name does. Only the usual case
 * is written out here. For any other, Python's own `%`, `struct` or `re` gives the answer or the error.
 */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stddef.h>
#include <string.h>

#ifndef HAS_SHORTCUTS /* whether the modules that are built with this one have shortcuts.c */
#define HAS_SHORTCUTS 0
#endif

#define SOH '\x01'
#define TRAILER_SIZE 7 /* 10=000 and SOH */
#define MOST_PARTS 32
#define TEXT(bytes) PyBytes_AS_STRING(bytes)
#define SIZE(bytes) PyBytes_GET_SIZE(bytes)

static int
is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static void
write_trailer(char *to, const char *message, Py_ssize_t size)
{
    unsigned char sum = 0;
    for (Py_ssize_t i = 0; i < size; i++) {
        sum += (unsigned char)message[i];
    }
    memcpy(to, "10=000\x01", TRAILER_SIZE);
    to[3] += sum / 100, to[4] += sum / 10 % 10, to[5] += sum % 10;
}

/* Most pieces of a message are a few bytes, for which a call of memcpy costs more than the copy. */
static inline char *
put_text(char *to, const char *text, Py_ssize_t size)
{
    if (size > 32) {
        memcpy(to, text, size);
    } else if (size >= 16) {
        memcpy(to, text, 16), memcpy(to + size - 16, text + size - 16, 16);
    } else if (size >= 8) {
        memcpy(to, text, 8), memcpy(to + size - 8, text + size - 8, 8);
    } else if (size >= 4) {
        memcpy(to, text, 4), memcpy(to + size - 4, text + size - 4, 4);
    } else if (size) {
        to[0] = text[0], to[size / 2] = text[size / 2], to[size - 1] = text[size - 1];
    }
    return to + size;
}

/* Write a number so that it ends at `end`, and return where it starts. It takes at most 20 bytes. */
static char *
write_number(char *end, long long number)
{
    unsigned long long rest = number < 0 ? 0ull - number : (unsigned long long)number;
    do {
        *--end = '0' + rest % 10;
    } while (rest /= 10);
    if (number < 0) {
        *--end = '-';
    }
    return end;
}

static inline int
read_int(PyObject *object, long long *number)
{
    int overflow;
    if (!PyLong_CheckExact(object)) {
        return 0;
    }
#if PY_VERSION_HEX < 0x030C0000
    if (Py_SIZE(object) == 0 || Py_SIZE(object) == 1) {
        *number = Py_SIZE(object) ? ((PyLongObject *)object)->ob_digit[0] : 0;
        return 1;
    }
#else
    if (PyUnstable_Long_IsCompact((PyLongObject *)object)) {
        *number = PyUnstable_Long_CompactValue((PyLongObject *)object);
        return 1;
    }
#endif
    *number = PyLong_AsLongLongAndOverflow(object, &overflow);
    return !overflow;
}

static PyObject *
tuple_of(PyObject *const *first, Py_ssize_t count, PyObject *rest)
{
    Py_ssize_t more = rest ? PyTuple_GET_SIZE(rest) : 0;
    PyObject *tuple = PyTuple_New(count + more);
    for (Py_ssize_t i = 0; tuple && i < count + more; i++) {
        PyTuple_SET_ITEM(tuple, i, Py_NewRef(i < count ? first[i] : PyTuple_GET_ITEM(rest, i - count)));
    }
    return tuple;
}

static PyObject *
misused(const char *usage)
{
    PyErr_SetString(PyExc_TypeError, usage);
    return NULL;
}

/* Each of the three types is a callable, made once and called often. */

typedef struct {
    PyObject_VAR_HEAD
    vectorcallfunc call;
    PyObject *source; /* what it was made of */
} Callable;

static void *
new_callable(PyTypeObject *type, Py_ssize_t parts, vectorcallfunc call, PyObject *source)
{
    Callable *self = (Callable *)type->tp_alloc(type, parts);
    if (self) {
        self->call = call;
        self->source = Py_NewRef(source);
    }
    return self;
}

static void
free_callable(PyObject *self)
{
    Py_XDECREF(((Callable *)self)->source);
    Py_TYPE(self)->tp_free(self);
}

#define CALLABLE_TYPE(name, item, make, free) { \
    PyVarObject_HEAD_INIT(NULL, 0) \
    .tp_name = "miaxwire._codec." #name, .tp_basicsize = sizeof(name), .tp_itemsize = sizeof(item), \
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_VECTORCALL, .tp_call = PyVectorcall_Call, \
    .tp_vectorcall_offset = offsetof(Callable, call), .tp_new = make, .tp_dealloc = free}

/* Template */

typedef struct {
    const char *text; /* what comes before the value */
    Py_ssize_t size;
    char kind; /* 'b' or 'd'; 0 after the last value */
} Gap;

typedef struct {
    Callable base;
    int framed;
    Gap gaps[];
} Template;

/* Make a message with room for a body of this size, and point at that room. */
static PyObject *
start_message(const Template *self, Py_ssize_t size, char **body)
{
    static const char begin[] = "8=FIX.4.2\x01" "9=";
    char digits[21], *end = digits + sizeof digits, *start = end;
    Py_ssize_t head = 0;
    if (self->framed) {
        end[-1] = SOH;
        start = write_number(end - 1, size);
        head = sizeof begin - 1 + (end - start);
    }
    PyObject *message = PyBytes_FromStringAndSize(NULL, head + size + (head ? TRAILER_SIZE : 0));
    if (message) {
        if (head) {
            memcpy(TEXT(message), begin, sizeof begin - 1);
            put_text(TEXT(message) + sizeof begin - 1, start, end - start);
        }
        *body = TEXT(message) + head;
    }
    return message;
}

static PyObject *
end_message(const Template *self, PyObject *message)
{
    if (self->framed) {
        Py_ssize_t size = SIZE(message) - TRAILER_SIZE;
        write_trailer(TEXT(message) + size, TEXT(message), size);
    }
    return message;
}

static PyObject *
fill_by_python(const Template *self, PyObject *const *args, Py_ssize_t count)
{
    PyObject *values = tuple_of(args, count, NULL), *message = NULL;
    PyObject *body = values ? PyNumber_Remainder(self->base.source, values) : NULL;
    char *to;
    if (body && (message = start_message(self, SIZE(body), &to))) {
        memcpy(to, TEXT(body), SIZE(body));
        end_message(self, message);
    }
    Py_XDECREF(values);
    Py_XDECREF(body);
    return message;
}

static PyObject *
fill(PyObject *object, PyObject *const *args, size_t flags, PyObject *keywords)
{
    const Template *self = (Template *)object;
    Py_ssize_t count = PyVectorcall_NARGS(flags), sizes[MOST_PARTS], number_size = 20;
    const char *texts[MOST_PARTS];
    char numbers[MOST_PARTS][20], *to;
    if (keywords) {
        return misused("a template takes no keywords");
    }
    if (count != Py_SIZE(self) - 1) {
        return fill_by_python(self, args, count);
    }
    Py_ssize_t size = self->gaps[count].size;
    for (Py_ssize_t i = 0; i < count; i++) {
        long long number;
        if (self->gaps[i].kind == 'b' && PyBytes_CheckExact(args[i])) {
            texts[i] = TEXT(args[i]), sizes[i] = SIZE(args[i]);
        } else if (self->gaps[i].kind == 'd' && read_int(args[i], &number)) {
            texts[i] = write_number(numbers[i] + number_size, number);
            sizes[i] = numbers[i] + number_size - texts[i];
        } else {
            return fill_by_python(self, args, count);
        }
        size += self->gaps[i].size + sizes[i];
    }
    PyObject *message = start_message(self, size, &to);
    if (!message) {
        return NULL;
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        to = put_text(put_text(to, self->gaps[i].text, self->gaps[i].size), texts[i], sizes[i]);
    }
    put_text(to, self->gaps[count].text, self->gaps[count].size);
    return end_message(self, message);
}

static PyObject *
new_template(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    static char *names[] = {"text", "framed", NULL};
    PyObject *source;
    int framed = 0, count = 0;
    Gap gaps[MOST_PARTS + 1];
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "S|$p", names, &source, &framed)) {
        return NULL;
    }
    const char *from = TEXT(source), *end = from + SIZE(source), *mark;
    for (; (mark = memchr(from, '%', end - from)); from = mark + 2) {
        if (count == MOST_PARTS || (mark[1] != 'b' && mark[1] != 'd')) { /* bytes end with a NUL */
            return PyErr_Format(PyExc_ValueError, "a template takes up to 32 of %%b and %%d");
        }
        gaps[count++] = (Gap){from, mark - from, mark[1]};
    }
    gaps[count++] = (Gap){from, end - from, 0};
    Template *self = new_callable(type, count, fill, source);
    if (self) {
        self->framed = framed;
        memcpy(self->gaps, gaps, count * sizeof(Gap));
    }
    return (PyObject *)self;
}

/* Packer */

typedef struct {
    char kind; /* 'u'nsigned, 'i'nt, 's'tring, or 'x' for padding */
    Py_ssize_t size;
} Slot;

typedef struct {
    Callable base; /* its source is the `pack` of a struct.Struct */
    Py_ssize_t size, values;
    Slot slots[];
} Packer;

static inline int
put(char *to, Slot slot, PyObject *value)
{
    long long number;
    if (slot.kind == 's') {
        if (!PyBytes_CheckExact(value) || SIZE(value) != slot.size) {
            return 0;
        }
        put_text(to, TEXT(value), slot.size);
        return 1;
    }
    if (!read_int(value, &number) || (slot.kind == 'u' && number < 0)) {
        return 0;
    }
    if (slot.size < 8) {
        long long limit = 1ll << (8 * slot.size - (slot.kind == 'i'));
        if (number >= limit || number < -limit) {
            return 0;
        }
    }
    char bytes[8];
    for (int i = 0; i < 8; i++) { /* on a little-endian machine, this is one move */
        bytes[i] = (char)((unsigned long long)number >> 8 * i);
    }
    put_text(to, bytes, Py_MIN(slot.size, 8));
    return 1;
}

static PyObject *
pack(PyObject *object, PyObject *const *args, size_t flags, PyObject *keywords)
{
    const Packer *self = (Packer *)object;
    Py_ssize_t count = PyVectorcall_NARGS(flags) - 1, next = 0, place = 0;
    if (keywords || count < 0 || !PyTuple_Check(args[count])) {
        return misused("a packer's last argument is a tuple of the other values");
    }
    PyObject *rest = args[count];
    if (count + PyTuple_GET_SIZE(rest) == self->values) {
        PyObject *packed = PyBytes_FromStringAndSize(NULL, self->size);
        if (!packed) {
            return NULL;
        }
        for (char *to = TEXT(packed); place < Py_SIZE(self); to += self->slots[place++].size) {
            Slot slot = self->slots[place];
            if (slot.kind == 'x') {
                memset(to, 0, slot.size);
            } else if (put(to, slot, next < count ? args[next] : PyTuple_GET_ITEM(rest, next - count))) {
                next++;
            } else {
                break;
            }
        }
        if (place == Py_SIZE(self)) {
            return packed;
        }
        Py_DECREF(packed);
    }
    PyObject *values = tuple_of(args, count, rest);
    PyObject *packed = values ? PyObject_Call(self->base.source, values, NULL) : NULL;
    Py_XDECREF(values);
    return packed;
}

static PyObject *
new_packer(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    static const char codes[] = "BHIQbhiq";
    const char *format;
    if (!PyArg_ParseTuple(args, "s", &format)) {
        return NULL;
    }
    PyObject *module = PyImport_ImportModule("struct");
    PyObject *checked = module ? PyObject_CallMethod(module, "Struct", "s", format) : NULL;
    PyObject *source = checked ? PyObject_GetAttrString(checked, "pack") : NULL;
    Packer *self = source ? new_callable(type, strlen(format), pack, source) : NULL;
    Py_XDECREF(module);
    Py_XDECREF(checked);
    Py_XDECREF(source);
    if (!self) {
        return NULL;
    }
    Py_ssize_t count = 0;
    int known = *format == '<';
    for (format += known; known && *format; format++) {
        Py_ssize_t repeat = is_digit(*format) ? 0 : -1;
        for (; is_digit(*format); format++) {
            repeat = 10 * repeat + (*format - '0'); /* Struct has seen that it fits */
        }
        const char *code = strchr(codes, *format);
        Slot slot = {*format == 'x' ? 'x' : 's', repeat < 0 ? 1 : repeat};
        if (code) {
            slot = (Slot){code - codes < 4 ? 'u' : 'i', 1 << (code - codes) % 4};
        }
        known = *format == 's' || *format == 'x' || (repeat < 0 && (code || *format == 'c'));
        self->slots[count++] = slot;
        self->size += slot.size;
        self->values += slot.kind != 'x';
    }
    Py_SET_SIZE(self, count);
    if (!known) {
        self->values = -1; /* no call has that many, so Struct takes them all */
    }
    return (PyObject *)self;
}

/* Shape */

#define RECENT_VALUES 4
#define LONGEST_RECENT 32

typedef enum { BY_PATTERN, ANY_TEXT, DIGITS, INTEGER, DECIMAL } Check;

typedef struct {
    char tag[24]; /* with its = */
    Py_ssize_t tag_size;
    Check check;
    PyObject *matches;
    PyObject *recent[RECENT_VALUES]; /* good values, which need neither a check nor a new object */
} Place;

typedef struct {
    Callable base;
    Place places[];
} Shape;

static int
is_decimal(const char *text, Py_ssize_t size)
{
    int digits = 0, points = 0;
    for (Py_ssize_t i = size && text[0] == '-'; i < size; i++) {
        if (is_digit(text[i])) {
            digits = 1;
        } else if (text[i] != '.' || points++) {
            return 0;
        }
    }
    return digits;
}

/* 1 if it is good, 0 if not, and -1 on an error. */
static int
is_good(const Place *place, PyObject *value)
{
    Py_ssize_t size = SIZE(value), sign, digits = 0;
    switch (place->check) {
    case ANY_TEXT:
        return size > 0;
    case DIGITS:
    case INTEGER:
        sign = place->check == INTEGER && TEXT(value)[0] == '-'; /* bytes end with a NUL */
        while (is_digit(TEXT(value)[sign + digits])) {
            digits++;
        }
        return sign + digits == size && digits > 0 && digits <= 18;
    case DECIMAL:
        return is_decimal(TEXT(value), size);
    default: {
        PyObject *match = PyObject_CallOneArg(place->matches, value);
        int good = match ? match != Py_None : -1;
        Py_XDECREF(match);
        return good;
    }
    }
}

static int
starts_with(const char *text, const char *start, Py_ssize_t size)
{
    Py_ssize_t same = 0;
    while (same < size && text[same] == start[same]) {
        same++;
    }
    return same == size;
}

/* NULL if it is not good, with or without an error. */
static PyObject *
value_at(Place *place, const char *text, Py_ssize_t size)
{
    PyObject **recent = &place->recent[size ? (unsigned char)text[size - 1] % RECENT_VALUES : 0];
    if (*recent && SIZE(*recent) == size && starts_with(text, TEXT(*recent), size)) {
        return Py_NewRef(*recent);
    }
    PyObject *value = PyBytes_FromStringAndSize(text, size);
    if (value && is_good(place, value) <= 0) {
        Py_CLEAR(value);
    }
    if (value && size <= LONGEST_RECENT) {
        Py_XSETREF(*recent, Py_NewRef(value));
    }
    return value;
}

static PyObject *
split(PyObject *object, PyObject *const *args, size_t flags, PyObject *keywords)
{
    Shape *self = (Shape *)object;
    if (keywords || PyVectorcall_NARGS(flags) != 1 || !PyBytes_Check(args[0])) {
        return misused("a shape takes one frame, as bytes");
    }
    const char *from = TEXT(args[0]), *end = from + SIZE(args[0]);
    Py_ssize_t count = 0;
    PyObject *values = PyTuple_New(Py_SIZE(self) + 1), *value;
    if (!values) {
        return NULL;
    }
    for (; count < Py_SIZE(self); count++) {
        Place *place = &self->places[count];
        if (end - from <= place->tag_size || !starts_with(from, place->tag, place->tag_size)) {
            break;
        }
        const char *start = from + place->tag_size;
        for (from = start; from < end && *from != SOH;) {
            from++;
        }
        if (from == end || !(value = value_at(place, start, from++ - start))) {
            break;
        }
        PyTuple_SET_ITEM(values, count, value);
    }
    if (count == Py_SIZE(self) && from == end && (value = PyBytes_FromStringAndSize(NULL, 0))) {
        PyTuple_SET_ITEM(values, count, value);
        PyObject_GC_UnTrack(values);
        return values;
    }
    Py_DECREF(values);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static void
free_shape(PyObject *object)
{
    Shape *self = (Shape *)object;
    for (Py_ssize_t i = 0; i < Py_SIZE(self); i++) {
        Py_XDECREF(self->places[i].matches);
        for (int j = 0; j < RECENT_VALUES; j++) {
            Py_XDECREF(self->places[i].recent[j]);
        }
    }
    free_callable(object);
}

static int
learn_place(Place *place, PyObject *field, PyObject *re)
{
    static const char *const written_out[] = {
        [ANY_TEXT] = "[^\\x01]++",
        [DIGITS] = "\\d{1,18}+",
        [INTEGER] = "-?\\d{1,18}+",
        [DECIMAL] = "-?(?:\\d++(?:\\.\\d*+|)|\\.\\d++)",
    };
    long long tag;
    PyObject *pattern;
    if (!PyTuple_Check(field) || !PyArg_ParseTuple(field, "LS", &tag, &pattern)) {
        misused("a field is a tag and a pattern");
        return 0;
    }
    place->tag_size = snprintf(place->tag, sizeof place->tag, "%lld=", tag);
    for (Check check = ANY_TEXT; check <= DECIMAL; check++) {
        const char *known = written_out[check];
        if ((size_t)SIZE(pattern) == strlen(known) && !strcmp(TEXT(pattern), known)) {
            place->check = check;
            return 1;
        }
    }
    PyObject *compiled = PyObject_CallMethod(re, "compile", "O", pattern);
    place->matches = compiled ? PyObject_GetAttrString(compiled, "fullmatch") : NULL;
    Py_XDECREF(compiled);
    return place->matches != NULL;
}

static PyObject *
new_shape(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    PyObject *fields;
    if (!PyArg_ParseTuple(args, "O!", &PyTuple_Type, &fields)) {
        return NULL;
    }
    PyObject *re = PyImport_ImportModule("re");
    Shape *self = re ? new_callable(type, PyTuple_GET_SIZE(fields), split, Py_None) : NULL;
    for (Py_ssize_t i = 0; self && i < Py_SIZE(self); i++) {
        if (!learn_place(&self->places[i], PyTuple_GET_ITEM(fields, i), re)) {
            Py_CLEAR(self);
        }
    }
    Py_XDECREF(re);
    return (PyObject *)self;
}

/* Functions */

static PyObject *
frame_at(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    static const char begin[] = "8=FIX.4.2\x01" "9=";
    long long start, most, length = 0;
    char trailer[TRAILER_SIZE];
    if (count != 3 || !PyBytes_Check(args[0]) || !read_int(args[1], &start) || start < 0 ||
        !read_int(args[2], &most)) {
        return misused("frame_at takes bytes, a place in them, and a size");
    }
    if (SIZE(args[0]) - start >= (Py_ssize_t)sizeof begin) {
        const char *frame = TEXT(args[0]) + start, *end = TEXT(args[0]) + SIZE(args[0]);
        const char *digits = frame + sizeof begin - 1, *at = digits;
        for (; at < end && at < digits + 9 && is_digit(*at); at++) {
            length = 10 * length + (*at - '0');
        }
        if (!memcmp(frame, begin, sizeof begin - 1) && at > digits && length <= most &&
            end - at > length + TRAILER_SIZE && *at == SOH && at[length] == SOH) {
            Py_ssize_t size = at + 1 + length - frame;
            write_trailer(trailer, frame, size);
            if (!memcmp(frame + size, trailer, TRAILER_SIZE)) {
                return PyBytes_FromStringAndSize(frame, size + TRAILER_SIZE);
            }
        }
    }
    return PyBytes_FromStringAndSize(NULL, 0);
}

/* Check the arguments of `values_at` and `key_at`, and find the values. Returns how many, or -1. */
static Py_ssize_t
find_values(PyObject *const *args, Py_ssize_t count, PyObject **found)
{
    if (count != 2 || !PyTuple_Check(args[0]) || !PyBytes_Check(args[1]) ||
        SIZE(args[1]) % sizeof(int) || SIZE(args[1]) / sizeof(int) > MOST_PARTS) {
        misused("it takes a tuple, and what `positions` returned");
        return -1;
    }
    Py_ssize_t size = PyTuple_GET_SIZE(args[0]), wanted = SIZE(args[1]) / sizeof(int);
    for (Py_ssize_t i = 0; i < wanted; i++) {
        int position;
        memcpy(&position, TEXT(args[1]) + i * sizeof(int), sizeof(int));
        if (position >= size || position < -size) {
            PyErr_SetString(PyExc_IndexError, "tuple index out of range");
            return -1;
        }
        found[i] = PyTuple_GET_ITEM(args[0], position < 0 ? position + size : position);
    }
    return wanted;
}

static PyObject *
values_at(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    PyObject *found[MOST_PARTS];
    Py_ssize_t wanted = find_values(args, count, found);
    return wanted < 0 ? NULL : tuple_of(found, wanted, NULL);
}

static PyObject *
key_at(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    PyObject *found[MOST_PARTS];
    Py_ssize_t wanted = find_values(args, count, found), size = wanted;
    for (Py_ssize_t i = 0; i < wanted; i++) {
        if (!PyBytes_Check(found[i])) {
            return misused("the values must be bytes");
        }
        size += SIZE(found[i]);
    }
    PyObject *key = wanted < 0 ? NULL : PyBytes_FromStringAndSize(NULL, size);
    char *to = key ? TEXT(key) : NULL;
    for (Py_ssize_t i = 0; key && i < wanted; i++) {
        to = put_text(to, TEXT(found[i]), SIZE(found[i]));
        *to++ = SOH;
    }
    return key;
}

static PyObject *
value_in(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    char digits[22], *end_of_mark = digits + sizeof digits;
    long long tag;
    if (count != 2 || !PyBytes_Check(args[0]) || !read_int(args[1], &tag)) {
        return misused("value_in takes bytes and a tag");
    }
    end_of_mark[-1] = '=';
    char *mark = write_number(end_of_mark - 1, tag);
    *--mark = SOH;
    const char *text = TEXT(args[0]), *end = text + SIZE(args[0]);
    Py_ssize_t size = end_of_mark - mark, places = SIZE(args[0]) - size + 1;
    /* Mostly it is not there. With no way out, this loop takes many bytes at a step. */
    unsigned char may_be_there = 0;
    for (Py_ssize_t i = 0; i < places; i++) {
        may_be_there |= (text[i] == SOH) & (text[i + 1] == mark[1]) & (text[i + size - 1] == '=');
    }
    for (Py_ssize_t i = 0; may_be_there && i < places; i++) {
        if (text[i] == SOH && starts_with(text + i, mark, size)) {
            const char *start = text + i + size, *stop = memchr(start, SOH, end - start);
            return PyBytes_FromStringAndSize(start, (stop ? stop : end) - start);
        }
    }
    return PyBytes_FromStringAndSize(NULL, 0);
}

static PyTypeObject types[] = {
    CALLABLE_TYPE(Template, Gap, new_template, free_callable),
    CALLABLE_TYPE(Packer, Slot, new_packer, free_callable),
    CALLABLE_TYPE(Shape, Place, new_shape, free_shape),
};

static PyMethodDef functions[] = {
    {"frame_at", (PyCFunction)(void (*)(void))frame_at, METH_FASTCALL, NULL},
    {"key_at", (PyCFunction)(void (*)(void))key_at, METH_FASTCALL, NULL},
    {"value_in", (PyCFunction)(void (*)(void))value_in, METH_FASTCALL, NULL},
    {"values_at", (PyCFunction)(void (*)(void))values_at, METH_FASTCALL, NULL},
    {NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "miaxwire._codec", NULL, -1, functions};

PyMODINIT_FUNC
PyInit__codec(void)
{
    PyObject *module = PyModule_Create(&definition);
    for (size_t i = 0; module && i < sizeof types / sizeof *types; i++) {
        if (PyModule_AddType(module, &types[i]) < 0) {
            Py_CLEAR(module);
        }
    }
    if (module && PyModule_AddObjectRef(module, "HAS_SHORTCUTS", HAS_SHORTCUTS ? Py_True : Py_False) < 0) {
        Py_CLEAR(module);
    }
    return module;
}
