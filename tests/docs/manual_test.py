"""Holds the manual to the programs and to the tree."""
import os
import pathlib
import re
import subprocess
import unittest

PROGRAMS = pathlib.Path(os.environ.get("ROADWEAVE_BUILD", "build"), "bin")
PAGES = sorted([*pathlib.Path().glob("*.md"), *pathlib.Path("docs").glob("*.md")])
TOP_FOLDERS = "bench|cli|client|cmake|common|deploy|drive|edge-agent|k8s|mapping|proto|services|sim|store|tests|tools"


def run(*words):
    return subprocess.run(words, capture_output=True, text=True)


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_in(page):
    """Each is a file and an anchor, which may be empty."""
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        yield page.parent / file if file else page, anchor


class Commands(unittest.TestCase):
    def test_the_reference_is_what_the_programs_say(self):
        self.maxDiff = 4000
        self.assertEqual(pathlib.Path("docs/commands.md").read_text(), run("tools/reference", PROGRAMS).stdout,
                         "write it again with ./run reference")

    def test_the_reference_has_each_flag_that_help_shows(self):
        sections = pathlib.Path("docs/commands.md").read_text().split("\n### ")[1:]
        self.assertGreater(len(sections), 30)
        for section in sections:
            program, *words = section.partition("\n")[0].split()
            shown = run(PROGRAMS / program, *words, "--help")
            self.assertEqual(shown.returncode, 0, words)
            flags = set(re.findall(r"^  (?:-\w,)?(--[\w-]+)", shown.stdout, re.MULTILINE)) - {"--help"}
            self.assertLessEqual(flags, set(re.findall(r"--[\w-]+", section)), words)

    def test_an_unknown_command_is_named(self):
        for line, error in (("roadweave plough import", "'plough' is not a command; see 'roadweave --help'"),
                            ("roadweave serve soup", "'soup' is not a command; see 'roadweave serve --help'"),
                            ("roadweave vehicles wash", "'wash' is not a command; see 'roadweave vehicles --help'"),
                            ("roadweave-agent fly run", "'fly' is not a command; see 'roadweave-agent --help'")):
            program, *words = line.split()
            refusal = run(PROGRAMS / program, *words)
            self.assertEqual((refusal.returncode, refusal.stderr), (2, f"{program}: {error}\n"))

    def test_an_argument_is_not_taken_for_a_command(self):
        self.assertIn("nowhere: cannot be read", run(PROGRAMS / "roadweave", "inspect", "nowhere").stderr)


class Pages(unittest.TestCase):
    def test_every_link_leads_somewhere(self):
        broken = [f"{page}: {file}#{anchor}" for page in PAGES for file, anchor in links_in(page)
                  if not file.exists() or (anchor and anchor not in anchors_in(file))]
        self.assertEqual(broken, [])

    def test_the_index_names_every_page(self):
        index = pathlib.Path("docs/README.md")
        self.assertEqual(set(index.parent.glob("*.md")) - {file for file, _ in links_in(index)}, {index})

    def test_every_path_that_a_page_names_is_in_the_tree(self):
        missing = [f"{page}: {path}" for page in PAGES
                   for path in re.findall(rf"`((?:{TOP_FOLDERS})/[a-z0-9_./-]*)`", prose_of(page))
                   if not pathlib.Path(path).exists() and "secrets" not in path]
        self.assertEqual(missing, [])


if __name__ == "__main__":
    unittest.main()
