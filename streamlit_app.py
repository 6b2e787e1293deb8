"""The viewer, for `streamlit run streamlit_app.py`. `geostudy view` opens the same app from anywhere."""

from geostudy.viewer.app import main

main()
