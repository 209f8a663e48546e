"""Put an object file into memory, on Linux for x86-64.

LLVM can do that on any system, but loading LLVM takes half as long as importing NumPy. A kernel
needs very little: it has no variables, and each of its references is a whole 64-bit address.
"""

import ctypes
import mmap
import struct
from collections.abc import Callable

_HEADER = b"\x7fELF\x02\x01", b"\x01\x00\x3e\x00"  # 64 bits, little-endian; relocatable, x86-64
_SECTION, _SYMBOL, _RELOCATION = map(struct.Struct, ("<IIQQQQIIQQ", "<IBBHQQ", "<QIIq"))
_SYMBOL_TABLE, _RELOCATIONS, _ZEROS, _UNWINDING = 2, 4, 8, 0x70000001  # types of section
_WRITABLE, _LOADED = 1, 2  # their flags
_UNDEFINED, _WHOLE_ADDRESS = 0, 1


def load(code: bytes, entry: str, find: Callable[[str], int | None]) -> tuple[int, object] | None:
    """Return the address of `entry` and the memory that holds it, or None if this is too simple.

    `find` gives the address of a symbol that the file does not define.
    """
    if (code[:6], code[16:20]) != _HEADER:
        return None
    (table,), (count,) = struct.unpack_from("<Q", code, 40), struct.unpack_from("<H", code, 60)
    sections = list(_SECTION.iter_unpack(code[table : table + count * _SECTION.size]))
    contents = [code[start : start + size] for _, _, _, _, start, size, *_ in sections]

    image, starts = bytearray(), dict[int, int]()
    for number, (_, kind, flags, *_, alignment, _) in enumerate(sections):
        if flags & _LOADED and kind != _UNWINDING:
            if flags & _WRITABLE or kind == _ZEROS:
                return None
            image += bytes(-len(image) % max(alignment, 1))
            starts[number] = len(image)
            image += contents[number]
    memory = mmap.mmap(-1, len(image), mmap.MAP_PRIVATE)
    base = ctypes.addressof(ctypes.c_char.from_buffer(memory))

    listing = next(at for at, section in enumerate(sections) if section[1] == _SYMBOL_TABLE)
    texts, names, addresses = contents[sections[listing][6]], [], list[int | None]()
    for at, _, _, section, offset, _ in _SYMBOL.iter_unpack(contents[listing]):
        names.append(name := texts[at : texts.index(0, at)].decode())
        if section in starts:
            addresses.append(base + starts[section] + offset)
        else:
            addresses.append(find(name) if section == _UNDEFINED and name else None)

    for (_, kind, *_, section, _, _), content in zip(sections, contents, strict=True):
        if kind == _RELOCATIONS and section in starts:
            for offset, how, symbol, addend in _RELOCATION.iter_unpack(content):
                if how != _WHOLE_ADDRESS or (address := addresses[symbol]) is None:
                    return None
                struct.pack_into("<Q", image, starts[section] + offset, address + addend)

    memory.write(image)
    place = ctypes.c_void_p(base), ctypes.c_size_t(len(image))
    is_refused = ctypes.pythonapi.mprotect(*place, mmap.PROT_READ | mmap.PROT_EXEC)
    return None if is_refused else (addresses[names.index(entry)] or 0, memory)
