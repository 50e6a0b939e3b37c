"""Finding relations g(x) = 0 among columns: totals for the checks, and any form for equations."""
