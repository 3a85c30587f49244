"""The standing text of every report: what the verdicts mean, and where the bundled claims come from."""

from ..claims.values import AGREED_DIGITS, SCREENING_DIGITS

MEANINGS = (
    "Proved: the difference from the derived formula reduces to zero. "
    f"Confirmed: a formula agrees to {AGREED_DIGITS} digits at seeded points across the domain "
    f"({SCREENING_DIGITS} where integrals or series are slow), a number "
    "to its printed digits, and an inequality or property holds wherever it was tried. "
    "Refuted: it fails at the point given, also at higher precision. "
    "Each derived formula and each mend shown has itself passed the check."
)
PROVENANCE = (
    "Our copies of the bundled papers are text extractions of the published articles, and their claims are "
    "model-transcribed. An error may therefore belong to the extraction or the transcription: look at the "
    "published page before citing one. Where the typography allows two readings, the one taken is given."
)
