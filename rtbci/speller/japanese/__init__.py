"""Japanese, which is typed in kana and written with kanji."""
