"""When a page in the browser is finished, for benchmarks and tests alike."""

# True once the URL has been answered, and every control, later block, chart and open table has been drawn.
SETTLED = """() => window.vbt?.isAnswered?.()
    && [...document.querySelectorAll("label.control")].every((control) => control.childElementCount > 1)
    && !document.querySelector(".later > .card > progress")
    && [...document.querySelectorAll(".card > [role=img]")]
        .every((holder) => holder.querySelector(".main-svg .xtick, .main-svg .trace")
            && holder.querySelector(".js-plotly-plot").layout.datarevision === holder.dataset.revision)
    && [...document.querySelectorAll(".card:has(.on-paper):not(.folded:not([open]))")]
        .every((card) => card.querySelector(".ag-cell"))"""


# True once the URL has been answered, and each chart that came with the answer has been drawn.
CHARTS_DRAWN = """() => vbt.isAnswered()
    && [...document.querySelectorAll(".card > [role=img]")]
        .every((holder) => holder.querySelector(".trace, .hm")
            && holder.querySelector(".js-plotly-plot")._fullLayout.datarevision === holder.dataset.revision)"""
