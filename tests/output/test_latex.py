import shutil
import subprocess
from dataclasses import replace

import pandas as pd
import pytest

import exitkit
from exitkit import Link

HOSTILE = ["50% & more_{x}", r"\input{secrets}$^~#", "[1] <α|β>", "*"]


@pytest.fixture(scope="module")
def result():
    link = Link(frame=512, i_out=3, stop_rule="genie")
    return exitkit.ber(link, esn0=[-1, 0, 9, 10], max_frames=100, stop_below=1e-5)


def test_a_table_has_units_and_few_digits(result):
    lines = result.to_latex(["esn0_db", "ber", "mean_cost"]).splitlines()
    assert lines[1:3] == [r"\begin{tabular}{rrr}", r"\toprule"]
    assert "$E_s/N_0$ (dB) & BER" in lines[3] and "(operations" in lines[3]
    digits, power = f"{result.table.ber[0]:.2e}".split("e")
    assert lines[5].startswith(rf"$-1.00$ & ${digits} \times 10^{{{int(power)}}}$ & $")
    assert lines[-3:] == [r"$10.00$ & -- & -- \\", r"\bottomrule", r"\end{tabular}"]
    with pytest.raises(ValueError, match="must be some of"):
        result.to_latex(["snr"])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_it_compiles_and_a_users_text_stays_text(result, tmp_path):
    labelled = replace(result, table=pd.DataFrame({"label": HOSTILE}).join(result.table))
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{start}\n{labelled.to_latex()}\\end{{document}}", "utf-8")
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper"]
    assert subprocess.run(latex, cwd=tmp_path, capture_output=True).returncode == 0


def test_special_letters_are_escaped(result):
    labelled = replace(result, table=pd.DataFrame({"label": HOSTILE}))
    assert labelled.to_latex().splitlines()[5:7] == [
        r"50\% \& more\_\{x\} \\",
        r"\textbackslash{}input\{secrets\}\$\textasciicircum{}\textasciitilde{}\# \\",
    ]
