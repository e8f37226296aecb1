"""Files as people save them give the clean file's result, and their text stays text."""

import csv
import json
import os
import unittest
import xml.etree.ElementTree

from support import ProgramTest, settings

PERMEABILITY = "1.5 0.001\n2.25 4\n"
CASE = """
[mesh]
lower = [0, 0]
upper = [1.0, 0.5]
cells = [12, 6]
[shapes]
grains = { type = "balls", file = "grains.csv" }
[domain]
shape = "!grains"
[physics]
permeability = { file = "k.txt", size = [2, 2], unit = "mD" }
viscosity = 0.001
[[boundary]]
name = "entrée"
on = "xmin"
pressure = 1
[[boundary]]
on = "xmax"
pressure = 0
[method]
element = "RT1"
[output]
fields = false
"""
STUDY = 'Title = "Été"\nCASE = "mon cas.toml"\n[[Sweep]]\nkey = "Physics.Viscosity"\nvalues = [1.0D-3, 2d-3]\n'
NAMES = ['a<b&"c', "=1+1"]


class Files(ProgramTest):
    def study(self, file):
        self.call(self.command(action=("study", file)), env={**os.environ, "CUTFLUX_PYTHON": "false"})
        with (self.output / file.with_suffix(".csv").name).open(newline="", encoding="utf-8") as table:
            return list(csv.DictReader(table))

    def test_every_text_file_from_windows_in_a_folder_with_spaces_and_accents(self):
        (self.folder / "k.txt").write_text(PERMEABILITY)
        (self.folder / "case.toml").write_text(CASE, encoding="utf-8")
        self.cutflux(action=("run", "case.toml"))
        clean = self.summary()["boundaries"]

        case = CASE
        for old, new in (("[mesh]", "[MESH]"), ("xmin", "XMIN"), ("RT1", "rt1"), ("false", "FALSE"), ('"mD"', '"md"'),
                         ("0.001", "1.0D-3"), ("[1.0, 0.5]", "[1., .5]"), (" = ", "\t=\u00a0"),
                         ('"grains.csv"', r"'données\les grains.csv'"), ("k.txt", "données/perméabilité.csv")):
            self.assertIn(old, case)
            case = case.replace(old, new)
        files = {"mon cas.toml": case, "mon étude.toml": STUDY,
                 "données/les grains.csv": "Grains, relevé\n\nX;Y;Radius\n0,31;0,33;0,17\n;;\n0,69;0,71;1,9D-1\n",
                 "données/perméabilité.csv": "K (mD)\n1,5\n1,0D-3\n\n2,25\n4\n"}
        folder = self.folder / "résultats d'été"
        (folder / "données").mkdir(parents=True)
        self.output = folder / "sortie"
        for encoding in ("utf-8-sig", "utf-16", "cp1252"):
            for name, text in files.items():
                (folder / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
            self.cutflux("--output", self.output, action=("run", folder / "mon cas.toml"))
            self.assertEqual(self.summary()["boundaries"], clean, encoding)
        self.output = self.folder / "output"
        rates = [float(row["boundaries.entrée.flow_rate"]) for row in self.study(folder / "mon étude.toml")]
        self.assertEqual(rates[0], clean["entrée"]["flow_rate"])
        self.assertAlmostEqual(rates[0] / rates[1], 2, delta=1e-7)

    def test_names_stay_text_in_xml_json_and_csv(self):
        markup, formula = map(json.dumps, NAMES)
        case = (self.folder / "grains.toml").read_text().replace('"inlet"', markup).replace('"outlet"', formula)
        (self.folder / "grains.toml").write_text(case)
        regions = settings("shapes.left={type='box', lower=[0, 0], upper=[0.5, 1]}",
                           f"region=[{{name={markup}, shape='left'}}, {{name={formula}}}]",
                           f"interface=[{{between=[{markup}, {formula}], resistance=1}}]")
        self.cutflux(*regions, *settings("output={lines=[{name='mid', from=[0.1, 0], to=[0.9, 0], points=2}]}"))
        self.assertEqual(list(self.summary()["boundaries"])[:2], NAMES)
        self.assertEqual(xml.etree.ElementTree.parse(self.output / "solution.xdmf").getroot().tag, "Xdmf")
        with (self.output / "mid.csv").open(newline="") as line:
            self.assertEqual([row["region"] for row in csv.DictReader(line)], ['a<b&"c', "'=1+1"])

        study = self.folder / "names.toml"
        study.write_text(f'case = "grains.toml"\nsweep = [{{name = {formula}, variants = {{{markup} = {{}}}}}}]')
        row, = self.study(study)
        self.assertEqual(row["'=1+1"], 'a<b&"c')
        self.assertAlmostEqual(sum(float(row[f"boundaries.{name}.flow_rate"]) for name in NAMES), 0, delta=1e-8)
        plots = json.loads((self.output / "names.plot.json").read_text())
        self.assertEqual(set(plots["series"][0]["y"]), {f"boundaries.{name}.flow_rate" for name in NAMES})


if __name__ == "__main__":
    unittest.main(verbosity=2)
