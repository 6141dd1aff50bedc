"""Whatever happens to a file, a reader returns sound data or raises InputError."""

import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishstat as fs
from fishstat.data._tables import _delimited

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")

MEDITS = "COUNTRY;AREA;VESSEL;YEAR;MONTH;DAY;HAUL_NUMBER"
DATRAS = "RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year"
SAMPLES = {
    "plain": [
        "year,haul,date,stratum,stratum_area,swept_area,sex,length,age,count\n"
        "2001,1,2001-05-20,a,10,0.5,F,10,1,4\n2001,1,2001-05-20,a,10,0.5,M,12,,2\n"
        "2001,2,2001-05-21,b,30,0.4,,,,0\n2002,1,2002-06-01,a,10,0.6,F,14+,3,1\n"
    ],
    "wide": ["Hake\nlength;2001;2002\n10;4;1,5\n12;2;\n14;1;3\n"],
    "index": ["survey,year,age,index,startf,endf\nA,2001,1,5,0.1,0.2\nA,2001,2+,3,0.1,0.2\n"],
    "tuning": ["Title\n101\nFleet\n2001 2002\n1 1 0.5 0.7\n1 2\n2 10 -1\n4 0 8\n"],
    "catch": ["Catch\n1 2\n2001 2002\n1 3\n1\n1 2 3\n4 5 6\n"],
    "wide catch": ["year,1,2,3+\n2001,1,2,3\n2002,4,5,6\n"],
    "medits": [
        f"{MEDITS};VALIDITY;DISTANCE;WING_OPENING;HAUL_DURATION;SHOOTING_DEPTH;HAULING_DEPTH\n"
        "ESP;6;MOL;2015;5;3;1;V;5000;200;60;90;110\nESP;6;MOL;2015;5;3;2;V;5000;200;60;300;310\n",
        f"{MEDITS};GENUS;SPECIES;CODLON;PFRAC;PECHAN;SEX;LENGTH_CLASS;NBLON\n"
        "ESP;6;MOL;2015;5;3;1;MERL;MER;0;600;150;F;205;12\n",
        f"{MEDITS};GENUS;SPECIES;NBTOT\nESP;6;MOL;2015;5;3;1;MERL;MER;48\n",
        "GSA;CODE;SURF\n6;2;100\n6;4;300\n",
    ],
    "datras": [
        f"{DATRAS},Month,HaulVal,HaulDur,DataType\nHH,1,DK,A,GOV,-9,1,2020,2,V,30,C\n"
        f"{DATRAS},SpecCode,LngtCode,LngtClass,SubFactor,HLNoAtLngt\n"
        "HL,1,DK,A,GOV,-9,1,2020,126436,1,30,1,4\nHL,1,DK,A,GOV,-9,1,2020,126436,0,325,2,4\n"
        f"{DATRAS},SpecCode,LngtCode,LngtClass,AgeRings,CANoAtLngt\n"
        "CA,1,DK,A,GOV,-9,1,2020,126436,1,30,2,1\n"
    ],
}
JUNK = [
    "",
    "0",
    "-1",
    "-9",
    "NA",
    "1e99",
    "1e999",
    "1e-320",
    "0.00001",
    "9" * 30,
    "2.5",
    "1,234",
    "x",
]
JUNK += [
    "9+",
    "+",
    "\n",
    "\r",
    '"',
    ",",
    ";",
    "\t",
    " ",
    "\0",
    "é",
    "²",
    "٣",
    "year",
    "True",
    "2400",
]
EDITS = st.tuples(st.integers(0, 10**6), st.sampled_from([*JUNK, None]))


def read(kind, texts):
    files = [io.BytesIO(text.encode()) for text in texts]
    return fs.read_at_age(files[0]) if "catch" in kind else fs.read_data(files)


def check_sound(data):
    if isinstance(data, fs.Survey):
        tally = data.tally
        assert tally.counts.shape == (len(data.hauls), len(tally.lower))
        assert (np.diff(tally.lower) > 0).all()
        assert (tally.counts.data > 0).all()
        assert np.isfinite(data.density()).all()
        assert data.hauls["timing"].between(0, 1).all()
        assert not data.hauls.duplicated(["year", "haul"]).any()
        assert data.summary()
    elif isinstance(data, fs.AgeIndex):
        assert (np.isfinite(data.table) & (data.table >= 0)).all(axis=None)
        assert data.summary()
    else:
        assert not ((data < 0) | np.isinf(data)).any(axis=None)


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_samples_are_sound(kind):
    check_sound(read(kind, SAMPLES[kind]))


@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=60)
@given(edits=st.lists(EDITS, min_size=1, max_size=3), large=st.booleans())
def test_damage_never_crashes_a_reader(kind, edits, large):
    texts = list(SAMPLES[kind])
    for place, junk in edits:
        place, file = divmod(place, len(texts))
        pieces = re.split(r"([,; \n])", texts[file])
        at = place % len(pieces)
        texts[file] = "".join(pieces[:at] + ([] if junk is None else [junk, *pieces[at + 1 :]]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_delimited, "WHOLE_BYTES", 0 if large else 10**6)
        try:
            data = read(kind, texts)
        except fs.InputError:
            return
    check_sound(data)
