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
  favicon: book/_static/favicon.svg

latex:
  latex_documents:
    targetname: cpotts.tex

sphinx:
  recursive_update: true # or html_theme_options would replace the launch and repository buttons
  config:
    extensions: # the whole list, to leave out sphinx_thebe, whose script raises a console error
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinxcontrib.bibtex
      - sphinx_jupyterbook_latex
      - sphinx.ext.autodoc
      - sphinx-mathjax-offline
      - cpotts_study.site.print_layout
      - cpotts_study.site._execution
      - cpotts_study.site._pages
      - cpotts_study.site._moved
      - cpotts_study.site._passages
      - cpotts_study.site._short_names
    autodoc_default_options: { members: true }
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    html_context: { default_mode: auto }
    html_extra_path: [book/extra]
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [[book.js, { defer: defer }]]
    html_theme_options:
      navbar_persistent: []
      home_page_in_toc: true
    latex_additional_files: [book/latex/bbm.sty]
    latex_domain_indices: false
    latex_elements:
      figure_align: "!htbp"
      extraclassoptions: "openany,oneside"
      maketitle: |
        \sphinxmaketitle
        \AtBeginEnvironment{savenotes}{\hyphenpenalty=10000}
        \AtBeginEnvironment{longtable}{\small}
        \AtBeginEnvironment{tabular}{\small}
        \renewcommand{\floatpagefraction}{0.7}
        \makeatletter\setlength{\@fptop}{0pt}\makeatother
        \setcounter{tocdepth}{0}
    # Where each page that is gone now is, as in "notebooks/old: notebooks/new#its-section".
    # A part that went elsewhere gets a further entry: "notebooks/old#a-section: book/other".
    moved_pages: # every old address leads to its new place
      notebooks/first_order: notebooks/coexistence
      notebooks/pure_phases: notebooks/coexistence#what-the-phases-look-like
      notebooks/critical_activity: notebooks/papers_table
      notebooks/invaded: notebooks/papers_table#the-invaded-cluster-algorithm
      notebooks/scorecard: notebooks/budget_paper#the-scorecard
      notebooks/wrapping_balance: notebooks/finite_size_scaling#the-wrapping-criterion
      notebooks/universality: notebooks/finite_size_scaling#universality
      notebooks/sharper: notebooks/budget_scaling
      notebooks/equal_pressures: notebooks/strong_transitions#thermodynamic-integration
      notebooks/weighted_sweeps: notebooks/strong_transitions#multicanonical-sampling
      notebooks/flow: notebooks/four_and_five
      notebooks/first_order_length: notebooks/four_and_five#the-correlation-length-of-five-types
      notebooks/tricritical: notebooks/temperature#the-tricritical-temperature
      notebooks/phase_diagram: notebooks/temperature#the-phase-diagram
      notebooks/space: notebooks/widom_rowlinson#three-dimensions
      notebooks/liquid_vapour: notebooks/widom_rowlinson
      notebooks/walls_interfaces: notebooks/widom_rowlinson#the-tension-of-the-surface
      notebooks/walls_interfaces#does-disorder-wet-the-interface: notebooks/open_problems#does-disorder-wet-an-interface
      notebooks/particle_size: notebooks/hard_cores
    myst_heading_anchors: 3 # for links such as statistics.md#short-runs
    nb_code_prompt_hide: Hide the imports
    nb_code_prompt_show: Show the imports
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
