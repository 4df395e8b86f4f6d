"""GenBank files, as NCBI and plasmid editors write them."""

import textwrap

import pytest
from deliveries import delivered, some_reads
from pools import FORWARD

READS = [read.lower() for read in some_reads(3, 130)]
NCBI = "LOCUS       oligo_1                  130 bp    DNA     linear   SYN 01-JAN-2024"


def record(bases, locus=NCBI):
    rows = [" ".join(textwrap.wrap(row, 10)) for row in textwrap.wrap(bases, 60)]
    return "\n".join(
        [
            locus,
            "FEATURES             Location/Qualifiers",
            "     primer_bind     1..20",
            f'                     /note="{FORWARD}"',
            "ORIGIN      ",
            *(f"{60 * n + 1:9} {row}" for n, row in enumerate(rows)),
            "//\n",
        ]
    )


@pytest.mark.parametrize("locus", [NCBI, "LOCUS       my oligo  130 bp ds-DNA", "LOCUS  130 bp"])
def test_each_record_is_a_read(locus):
    assert delivered("".join(record(read, locus) for read in READS)) == (READS, [])


def test_a_record_that_is_cut_short():
    content = "".join(map(record, READS))
    warning = "warning: in: line 25: the record is cut short"
    assert delivered(content[:-24]) == ([*READS[:2], READS[2][:120]], [warning])


def test_a_bad_record_among_good_ones():
    content = record(READS[0]) + record("mkle" * 9) + record(READS[2])
    assert delivered(content) == (READS[::2], ["warning: in: line 15: 'l' is not a base"])
