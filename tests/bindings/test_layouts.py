import numpy as np
import pytest

from agogic.bindings._native import ffi
from agogic.bindings.decoder import IMPRINT
from agogic.bindings.library import EVENT
from agogic.bindings.live_style import HEADER, PASSAGE_NOTE, TOUCH
from agogic.bindings.pursuit import ATOM
from agogic.bindings.regions import REGION
from agogic.bindings.rhythm import VALUE
from agogic.bindings.sampler import MAX_VOICES, NativeCorpus, Unit
from agogic.plugins.piano.parameters import VOICES


@pytest.mark.parametrize(
    ("dtype", "c_type"),
    [
        (EVENT, "ag_event"),
        (ATOM, "ag_atom"),
        (VALUE, "ag_value"),
        (IMPRINT, "ag_imprint"),
        (PASSAGE_NOTE, "ag_passage_note"),
        (TOUCH, "ag_touch"),
        (REGION, "ag_region"),
        (HEADER, "ag_live_style_header"),
    ],
)
def test_arrays_have_the_layout_of_their_c_structs(dtype, c_type):
    assert dtype.itemsize == ffi.sizeof(c_type)
    assert {name: dtype.fields[name][1] for name in dtype.names} == {
        name: field.offset for name, field in ffi.typeof(c_type).fields
    }


def test_a_unit_outside_its_samples_never_reaches_c():
    with pytest.raises(ValueError, match="inside its samples"):
        NativeCorpus(np.zeros(1900, np.int16), [Unit(512, 512, 0, 900, 48000, 60, 64, 1, 0)], [1])


def test_the_declared_limit_of_voices_is_the_samplers():
    assert VOICES.high == MAX_VOICES
