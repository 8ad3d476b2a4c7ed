"""What a run looks like: words, tables and charts. No Streamlit."""
