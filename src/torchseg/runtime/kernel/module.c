/* The CPython side of the native engine: strings in, lists of strings out. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "tables.h"

typedef struct {
    PyObject_HEAD
    Model model;
    Py_buffer buffers[TABLE_COUNT];
} Kernel;

/* Making a string costs about as much as decoding it, and most words are short and repeat. So
 * recent words of one or two characters are kept, and handed out again. Guarded by the GIL. */
enum { CACHE_BITS = 14 };
static struct {
    uint32_t key;
    PyObject *word;
} cache[1 << CACHE_BITS];

static inline PyObject *word_at(PyObject *string, Text text, Py_ssize_t start, Py_ssize_t end) {
    uint32_t first = character(text, start), last = character(text, end - 1);
    if (end - start > 2 || (first | last) > 0xFFFF || !last) /* no key of its own */
        return PyUnicode_Substring(string, start, end);
    uint32_t key = first | (last << 16) * (uint32_t)(end - start - 1);
    uint32_t slot = key * 0x9E3779B1u >> (32 - CACHE_BITS);
    if (cache[slot].key != key) {
        PyObject *word = PyUnicode_Substring(string, start, end);
        if (!word) return NULL;
        Py_XSETREF(cache[slot].word, word);
        cache[slot].key = key;
    }
    return Py_NewRef(cache[slot].word);
}

static PyObject *make_words(PyObject *string, Text text, const uint8_t *cuts) {
    Py_ssize_t count = 0, start = 0, index = 0;
    for (Py_ssize_t i = 0; i < text.length; i++) count += cuts[i];
    PyObject *words = PyList_New(count);
    for (Py_ssize_t from = 0; words && from < text.length; from += 256) {
        int ends[257], found = 0; /* gathered first, to avoid a branch for each character */
        for (int i = 0; i < Py_MIN(256, text.length - from); i++)
            ends[found] = i, found += cuts[from + i];
        for (int k = 0; k < found; k++) {
            PyObject *word = word_at(string, text, start, from + ends[k] + 1);
            if (!word) {
                Py_DECREF(words);
                return NULL;
            }
            PyList_SET_ITEM(words, index++, word);
            start = from + ends[k] + 1;
        }
    }
    return words;
}

/* One line of `torchseg cut`: UTF-8, a space between words, and no whitespace tokens.
 * Writes at most 5 bytes for each character, plus one. */
static uint8_t *write_line(uint8_t *out, Text text, const uint8_t *cuts) {
    uint8_t *line = out, *word = out;
    int visible = 0;
    for (Py_ssize_t i = 0; i < text.length; i++) {
        uint32_t c = character(text, i);
        visible |= c > 0x3000 || !Py_UNICODE_ISSPACE(c);
        if (c < 0x80) {
            *out++ = (uint8_t)c;
        } else {
            if (c < 0x800) {
                *out++ = (uint8_t)(0xC0 | c >> 6);
            } else {
                if (c >= 0x10000) *out++ = (uint8_t)(0xF0 | c >> 18);
                *out++ = (uint8_t)(c >= 0x10000 ? 0x80 | (c >> 12 & 63) : 0xE0 | c >> 12);
                *out++ = (uint8_t)(0x80 | (c >> 6 & 63));
            }
            *out++ = (uint8_t)(0x80 | (c & 63));
        }
        *out = ' ';
        out = cuts[i] && !visible ? word : out + cuts[i];
        word = cuts[i] ? out : word;
        visible &= !cuts[i];
    }
    out -= out > line;
    *out++ = '\n';
    return out;
}

static int view_text(PyObject *string, Text *text) {
    if (!PyUnicode_Check(string)) {
        PyErr_Format(PyExc_TypeError, "expected str, not %.100s", Py_TYPE(string)->tp_name);
        return -1;
    }
#if PY_VERSION_HEX < 0x030C0000
    if (PyUnicode_READY(string) < 0) return -1;
#endif
    *text =
        (Text){PyUnicode_DATA(string), (int)PyUnicode_KIND(string), PyUnicode_GET_LENGTH(string)};
    return 0;
}

static PyObject *kernel_cut(PyObject *self, PyObject *string) {
    Text text;
    uint8_t small[1024 + MARGIN];
    if (view_text(string, &text) < 0) return NULL;
    uint8_t *cuts = text.length <= 1024 ? small : PyMem_RawMalloc((size_t)text.length + MARGIN);
    if (!cuts) return PyErr_NoMemory();
    /* Passing the GIL to another thread costs more than decoding a few characters. */
    PyThreadState *thread = text.length >= 64 ? PyEval_SaveThread() : NULL;
    int failed = decode(&((Kernel *)self)->model, text, cuts);
    if (thread) PyEval_RestoreThread(thread);
    PyObject *words = failed ? PyErr_NoMemory() : make_words(string, text, cuts);
    if (cuts != small) PyMem_RawFree(cuts);
    return words;
}

/* Decode many strings in one spell without the GIL. Returns lists of words, or lines of output. */
static PyObject *run_batch(PyObject *self, PyObject *iterable, int as_lines) {
    PyObject *strings = PySequence_Tuple(iterable), *result = NULL;
    if (!strings) return NULL;
    Py_ssize_t count = PyTuple_GET_SIZE(strings);
    Text *texts = PyMem_RawCalloc((size_t)count + 1, sizeof(Text));
    uint8_t *cuts = NULL, *lines = NULL, *out, *next;
    size_t total = 1;
    int failed = 0;
    if (!texts) goto no_memory;
    for (Py_ssize_t k = 0; k < count; k++) {
        if (view_text(PyTuple_GET_ITEM(strings, k), &texts[k]) < 0) goto done;
        total += (size_t)texts[k].length + MARGIN;
    }
    next = cuts = PyMem_RawMalloc(total);
    out = lines = PyMem_RawMalloc(as_lines ? 5 * total : 1);
    if (!cuts || !lines) goto no_memory;

    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t k = 0; k < count && !failed; next += texts[k++].length) {
        failed = decode(&((Kernel *)self)->model, texts[k], next);
        if (as_lines && !failed) out = write_line(out, texts[k], next);
    }
    Py_END_ALLOW_THREADS
    if (failed) goto no_memory;

    result = as_lines ? PyBytes_FromStringAndSize((char *)lines, out - lines) : PyList_New(count);
    next = cuts;
    for (Py_ssize_t k = 0; !as_lines && result && k < count; next += texts[k++].length) {
        PyObject *words = make_words(PyTuple_GET_ITEM(strings, k), texts[k], next);
        if (!words) {
            Py_CLEAR(result);
            break;
        }
        PyList_SET_ITEM(result, k, words);
    }
    goto done;
no_memory:
    PyErr_NoMemory();
done:
    PyMem_RawFree(lines);
    PyMem_RawFree(cuts);
    PyMem_RawFree(texts);
    Py_DECREF(strings);
    return result;
}

static PyObject *kernel_cut_batch(PyObject *self, PyObject *texts) {
    return run_batch(self, texts, 0);
}
static PyObject *kernel_cut_lines(PyObject *self, PyObject *texts) {
    return run_batch(self, texts, 1);
}

static void kernel_dealloc(PyObject *object) {
    Kernel *self = (Kernel *)object;
    free(self->model.hints.edges);
    free(self->model.forced.edges);
    for (int k = 0; k < TABLE_COUNT; k++) PyBuffer_Release(&self->buffers[k]);
    Py_TYPE(object)->tp_free(object);
}

static PyObject *kernel_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *table_by_name;
    int patterns;
    Bytes t[TABLE_COUNT];
    if (!PyArg_ParseTuple(args, "Op", &table_by_name, &patterns)) return NULL;
    Kernel *self = (Kernel *)type->tp_alloc(type, 0);
    if (!self) return NULL;
    for (int k = 0; k < TABLE_COUNT; k++) {
        PyObject *table = PyObject_CallFunction(table_by_name, "s", TABLE_NAMES[k]);
        int failed = !table || PyObject_GetBuffer(table, &self->buffers[k], PyBUF_SIMPLE) < 0;
        Py_XDECREF(table);
        if (failed) goto fail;
        t[k] = (Bytes){self->buffers[k].buf, (size_t)self->buffers[k].len};
    }
    Model *m = &self->model;
    const char *invalid = open_tables(m, t, patterns);
    if (invalid) {
        PyErr_Format(PyExc_ValueError, "%s is invalid", invalid);
        goto fail;
    }
    Trie *tries[] = {&m->hints, &m->forced};
    for (int k = 0; k < 2; k++) {
        Bytes keys = t[T_HINT_KEYS + 2 * k], values = t[T_HINT_VALUES + 2 * k];
        if (build_trie(tries[k], keys.data, values.data, keys.size / 8, tries[k]->depth) < 0) {
            PyErr_NoMemory();
            goto fail;
        }
    }
    return (PyObject *)self;
fail:
    Py_DECREF(self);
    return NULL;
}

static PyMethodDef kernel_methods[] = {
    {"cut", kernel_cut, METH_O, "The words of a string."},
    {"cut_batch", kernel_cut_batch, METH_O, "The words of each string."},
    {"cut_lines", kernel_cut_lines, METH_O, "The text format of `torchseg cut`, as bytes."},
    {NULL, NULL, 0, NULL},
};

static PyTypeObject KernelType = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "torchseg.runtime._kernel.Kernel",
    .tp_doc = "Kernel(table_by_name, patterns): a decoder over a compiled model's buffers.",
    .tp_basicsize = sizeof(Kernel),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = kernel_new,
    .tp_dealloc = kernel_dealloc,
    .tp_methods = kernel_methods,
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_size = -1};

PyMODINIT_FUNC PyInit__kernel(void) {
    if (!PY_LITTLE_ENDIAN) {
        PyErr_SetString(PyExc_ImportError,
                        "model files are little-endian, and this machine is not");
        return NULL;
    }
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddType(module, &KernelType) < 0) Py_CLEAR(module);
    return module;
}
