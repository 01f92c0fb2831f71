title: The continuum Potts model
author: The cpotts developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: force # a cache would not notice a changed kernel
  timeout: 600

html:
  home_page_in_navbar: true

latex:
  latex_documents:
    targetname: cpotts.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx_proof
    - sphinx-mathjax-offline
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    html_extra_path: [book/extra]
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
      home_page_in_toc: true
    nb_execution_raise_on_error: true
    nb_render_markdown_format: myst
