"""A MkDocs hook that brings into the site the files outside docs/ that its pages link to.

The pages use ordinary relative links, so that they work as plain Markdown in a clone. In the site, the
files that they reach are under `repository/`. The strict build reports a link to a missing file.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parent
LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[#)])")


def _target(file: File, link: str) -> Path:
    return (Path(file.abs_src_path).parent / link).resolve()


def _place_in_site(path: Path) -> str:
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"repository/{path.relative_to(DOCS.parent).as_posix()}"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    unread = list(files.documentation_pages())
    while unread:
        page = unread.pop()
        for link in LINK.findall(page.content_string):
            target = _target(page, link)
            if target.is_file() and not files.get_file_from_path(_place_in_site(target)):
                added = File(_place_in_site(target), None, config.site_dir, config.use_directory_urls)
                added.abs_src_path = str(target)
                files.append(added)
                if added.is_documentation_page():
                    unread.append(added)
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    folder = posixpath.dirname(page.file.src_uri) or "."
    return LINK.sub(
        lambda link: posixpath.relpath(_place_in_site(_target(page.file, link[0])), folder), markdown
    )
