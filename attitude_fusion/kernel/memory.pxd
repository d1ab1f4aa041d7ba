# The C form of memory.py.

from libc.string cimport memset

cdef extern from "Python.h":
    bytearray PyByteArray_FromStringAndSize(char*, Py_ssize_t)
    char* PyByteArray_AS_STRING(object)


cdef inline bytearray zeroed(long long count):
    cdef bytearray memory = PyByteArray_FromStringAndSize(NULL, 8 * count)
    memset(PyByteArray_AS_STRING(memory), 0, 8 * count)
    return memory


cdef inline double* floats_in(bytearray memory):
    return <double*>PyByteArray_AS_STRING(memory)


cdef inline long long* wholes_in(bytearray memory):
    return <long long*>PyByteArray_AS_STRING(memory)
