"""Seeded SEG-Y deliveries with a known truth, and the judge of what an import makes of them.

`generate` lays out a survey (`sites`, `surveys`), writes it with a mix of real writers' habits (`keys`, `coordinates`,
`clutter`, `samples`, `text`) and uses no code from vdstools. `score` imports the file and compares.

Every delivery is decidable: a careful data loader with only the file would reach the truth. A habit that would leave
doubt therefore adds to `Draft.must_say`, and the text header then settles it.
"""
