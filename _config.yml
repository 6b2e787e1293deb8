title: geostudy
author: the geostudy contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, results, "**.ipynb_checkpoints"]

# book/build.py executes the notebooks with papermill; the book shows their stored outputs.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

html:
  use_multitoc_numbering: true

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    built_with: book/_extensions
    chapter_output: book/_extensions
    released_names: book/_extensions
    scenario_keys: book/_extensions
  config:
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_merge_streams: true
    nb_render_markdown_format: myst
    numfig_format: {figure: "Figure %s"}
    myst_heading_anchors: 3
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_attr_annotations: false
    default_role: literal
    add_module_names: false
    toc_object_entries: false
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
      use_download_button: true
