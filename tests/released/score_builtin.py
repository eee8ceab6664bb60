"""Write the built-in seizure model's scores on real infants beside it. `make builtin` runs this after training."""

import json

from neoedge import export
from support import ROOT, real

scores = []
for count, channels in ((1, "C3-P3"), (2, "C3-P3,C4-P4"), (18, "all")):
    found = export.evaluate("builtin:seizures", f"helsinki:{real('helsinki-clips')}", channels=channels)
    figures = {name: found[name] for name in ("threshold", "sensitivity", "specificity", "auc")}
    scores.append({"data": "30 s clips", "infants": found["scored_subjects"], "channels": count, **figures})
(ROOT / "edge/models/shipped/seizures.json").write_text(json.dumps(scores, indent=1) + "\n", encoding="utf-8")
