"""What a file's name says about it. Where the content can say, the content decides."""

import re

from .packing.compression import SUFFIXES

_COMPRESSED = rf"(\.({'|'.join(SUFFIXES)}|bgz))*$"
_HIDDEN = re.compile(r"(^|/)(\.(?!\.?/)|~\$|__MACOSX(/|$))")
# Reports may quote DNA, and raw signal is large, so these are not even opened.
_BYSTANDER = re.compile(
    r"(\.(md5|sha\d*|html?|pdf|json|xml|log|md|ya?ml|png|jpe?g|svg|js|css|docx?|pptx?"
    r"|bai|csi|fai|gzi|pbi|pod5|fast5|c?bcl)"
    r"|(^|[/_.-])(md5|sha\d+|check)(sums?)?(\.txt)?"
    r"|(^|/)(samplesheet[^/]*\.csv|top_?unknown_?barcodes\.csv|(sequencing|final)_summary[^/]*\.txt)"
    r"|_fastqc\.zip|fastqc_data\.txt|_trimming_report\.txt|(^|/)multiqc_data/.*)" + _COMPRESSED,
    re.IGNORECASE,
)
_READS = re.compile(
    r"\.(fastq|fq|fasta|fa|fna|sam|u?bam|cram|sra|gbk?|xlsx?|ods|tar|tgz|zip|7z|rar)" + _COMPRESSED,
    re.IGNORECASE,
)


def is_hidden(path: str) -> bool:
    """Whether a path within a folder or archive is one that systems and editors leave behind."""
    return bool(_HIDDEN.search(path))


def is_bystander(path: str) -> bool:
    """Whether this is a checksum, a report, an index or raw signal."""
    return bool(_BYSTANDER.search(path))


def promises_reads(path: str) -> bool:
    return bool(_READS.search(path))
