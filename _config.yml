title: metamarket
author: the metamarket project
only_build_toc_files: true
exclude_patterns:
  [".*", assignments, benchmarks, build, course, dist, lib, marks, student, submissions, tests, tools]

execute:
  # book/_ext executes the chapters itself, two at a time.
  execute_notebooks: "off"
  stderr_output: warn

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

# An address turns on the Binder, Colab and repository buttons. Then run `python -m tools.tidy`.
repository:
  url: ""
  branch: HEAD
launch_buttons:
  notebook_interface: jupyterlab

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    book._ext: .
  recursive_update: true
  config:
    language: en_GB
    html_show_copyright: false
    html_context: {default_mode: auto}
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [explorer.js, maths.js]
    # Summaries are fetched, which a page opened from file:// may not do.
    html_show_search_summary: false
    html_theme_options:
      # Otherwise there are two search boxes, and the phone menu is dead.
      navbar_persistent: []
      footer_content_items: [extra-footer.html]
      extra_footer: >-
        An independent companion to Maitrier, Loeper and Bouchaud, arXiv:2509.05065.
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    bibtex_reference_style: author_year
    default_role: code
    autodoc_typehints: none
    autodoc_member_order: bysource
    autodoc_inherit_docstrings: false
    napoleon_use_param: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    # Types from other libraries have no page here to link to.
    nitpick_ignore_regex: [["py:(class|exc|obj)", ".*"]]
