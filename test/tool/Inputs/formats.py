"""Reads xrel's outputs with independent parsers.

    formats.py sample STEM     STEM.json, .sarif and .html, from sample.xrel
    formats.py hostile STEM    the same and STEM.txt, from `graphs.py hostile`
    formats.py svg FILE        what Graphviz drew for the hostile graph
"""

import json
import re
import sys
from html.parser import HTMLParser
from urllib.parse import unquote_to_bytes
from xml.etree import ElementTree

from graphs import HOSTILE

TAGS = set("""html head meta title style body header main nav article section div
    figure figcaption h1 h2 h3 h4 p a b span code pre ol ul li table tr th td
    details summary svg g rect text path""".split())


class Page(HTMLParser):
    """Demands balanced tags of known kinds, and nothing that runs or loads."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self.open: list[str] = []
        self.tags: list[str] = []
        self.texts: list[tuple[str, str]] = []  # With the class of their tag.
        self.style = ""
        self.feed(source)
        assert not self.open, self.open

    def handle_starttag(self, tag, attrs) -> None:
        assert tag in TAGS, tag
        for name, value in attrs:
            assert not name.startswith("on") and name != "src", name
            assert name != "href" or re.fullmatch(r"#\w+-[0-9a-f]{16}", value)
        self.style = dict(attrs).get("class", "")
        self.tags.append(tag)
        if tag != "meta":
            self.open.append(tag)

    def handle_endtag(self, tag) -> None:
        assert self.open.pop() == tag, tag

    def handle_comment(self, data) -> None:
        raise AssertionError(data)

    def handle_data(self, data) -> None:
        self.texts.append((self.style, data))


def read(path: str) -> str:
    with open(path, encoding="utf-8", newline="") as file:
        text = file.read()
    assert not re.search("[\0-\t\v-\x1f\x7f-\x9f\u202e]", text), path
    return text


def shown(name: bytes) -> str:
    return re.sub("[\0-\x1f\x80-\x9f\u202e]",
                  lambda match: "".join(f"\\x{b:02x}" for b in match[0].encode()),
                  name.decode(errors="backslashreplace"))


def sample(stem: str) -> None:
    report = json.loads(read(stem + ".json"))
    assert report["summary"] == {"errors": 4, "warnings": 1, "suppressed": 0,
                                 "in_baseline": 0, "processes": 1}
    findings = report["findings"]
    assert [(each["type"], each["severity"], each["detail"]) for each in findings] == [
        ("misuse", "error", "destroy-held"), ("hang", "error", "none"),
        ("cycle", "error", "none"), ("cycle", "error", "none"),
        ("cycle", "warning", "one-thread")]
    waiter, poster = findings[2]["steps"]
    assert (waiter["to"]["call"], poster["predicted"]) == ("sem_wait", True)
    assert [(frame["function"], frame["line"]) for frame in waiter["to"]["stack"]] \
        == [("checkpoint", 32), ("main", 70)]
    names = {each["key"]: each["name"] for each in report["classes"]}
    assert ("Flushed", "Journal", "CT") in [
        (names[edge["from"]], names[edge["to"]], edge["type"])
        for edge in report["edges"]]

    sarif = json.loads(read(stem + ".sarif"))
    run, = sarif["runs"]
    assert sarif["version"] == "2.1.0"
    for result, finding in zip(run["results"], findings, strict=True):
        rule = run["tool"]["driver"]["rules"][result["ruleIndex"]]
        assert rule["id"] == result["ruleId"] == finding["type"]
        assert result["level"] == finding["severity"]
        assert finding["fingerprint"] in result["partialFingerprints"].values()
    place = run["results"][2]["locations"][0]["physicalLocation"]
    assert place["artifactLocation"] == {"uri": "store.c", "uriBaseId": "SRCROOT"}
    assert place["region"]["startLine"] == 32
    order = sorted((step["executionOrder"], step["location"]["message"]["text"])
                   for flow in run["results"][2]["codeFlows"][0]["threadFlows"]
                   for step in flow["locations"])
    assert [text for _, text in order] == [
        "locks Journal", "waits for Flushed (blocks)", "locks Journal (blocks)",
        "then posts Flushed (never reached)"], order

    page = Page(read(stem + ".html"))
    assert [page.tags.count(tag) for tag in ("article", "svg", "table")] == [5, 4, 3]
    assert ("here", "  sem_wait(&Flushed);") in page.texts
    assert ("blocks", "wait(Flushed) ") in page.texts


def hostile(stem: str) -> None:
    headlines = sorted(f"possible deadlock: {name} -> {name}2 -> {name}"
                       for name in map(shown, HOSTILE))
    assert re.findall("^xrel: (?:error: )?(.*)", read(stem + ".txt"),
                      re.MULTILINE) == headlines
    findings = json.loads(read(stem + ".json"))["findings"]
    assert [each["message"] for each in findings] == headlines
    texts = [text for _, text in Page(read(stem + ".html")).texts]
    assert all(line in texts for line in headlines)

    results = json.loads(read(stem + ".sarif"))["runs"][0]["results"]
    uris = [each["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
            for each in results]
    assert all(re.fullmatch(r"[\w%./~-]+", uri, re.ASCII) for uri in uris), uris
    assert HOSTILE[1] + b".c" in map(unquote_to_bytes, uris)
    assert any(r"\[link\](javascript:x) {{0}}" in each["message"]["text"]
               for each in results)


def svg(path: str) -> None:
    labels = [node.findtext("{*}text") for node in ElementTree.parse(path).iter()
              if node.get("class") == "node"]
    assert sorted(labels) == sorted(shown(name) + end for name in HOSTILE
                                    for end in ("", "2")), labels


if __name__ == "__main__":
    {"sample": sample, "hostile": hostile, "svg": svg}[sys.argv[1]](sys.argv[2])
