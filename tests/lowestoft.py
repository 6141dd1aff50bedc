"""Write simulated stocks as Lowestoft files."""

_FILES = {
    "cn": ("catch", 2),
    "cw": ("catch_weight", 3),
    "sw": ("stock_weight", 4),
    "mo": ("maturity", 6),
}


def _span(labels):
    return f"{labels[0]:g} {labels[-1]:g}"


def write_table(path, table, code=2, form=1):
    rows = table.to_csv(sep=" ", header=False, index=False, na_rep="NA")
    path.write_text(
        f"Title\n1 {code}\n{_span(table.index)}\n{_span(table.columns)}\n{form}\n{rows}"
    )


def write_stock(folder, made):
    folder.mkdir()
    for stem, (name, code) in _FILES.items():
        write_table(folder / f"{stem}.dat", made.inputs[name], code)
    catch = made.inputs["catch"]
    (folder / "nm.dat").write_text(
        f"M\n1 5\n{_span(catch.index)}\n{_span(catch.columns)}\n3\n0.2\n"
    )
    text = f"Surveys\n{100 + len(made.inputs['indices'])}\n"
    for index in made.inputs["indices"]:
        table = index.table.pivot(index="year", columns="age", values="index")
        rows = table.set_axis([1] * len(table)).to_csv(sep=" ", header=False)
        times = f"1 1 {index.timing} {index.timing}"
        text += f"{index.name}\n{_span(table.index)}\n{times}\n{_span(table.columns)}\n{rows}"
    (folder / "survey.dat").write_text(text)
    return folder
