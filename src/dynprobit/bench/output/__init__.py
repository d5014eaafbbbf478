"""Tables, figures and provenance on disk.

- `frames`, `statistics`: tidy tables of runs, and summaries over replicates.
- `tables`, `latex`: tables as CSV, Markdown and LaTeX.
- `layouts`, `compact`: the main tables in a form for a paper.
- `bounds`: scores within the reference's own error, shown as bounds.
- `figures`, `multiples`, `labels`: the shared look, grids of panels, and labels of lines.
- `drawing`, `palette`: writing a figure, and a smaller copy of it.
- `provenance`: the record of what produced a run.
- `publish`: copying a run to results/published.
"""
