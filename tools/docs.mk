# What the manual takes from the rest of the project.

.PHONY: gallery catalogue pattern-score

# GALLERY holds options of tools/gallery.py: `make gallery GALLERY='--large showcase'`.
gallery: $(BUILD)/popdyn
	$(PYTHON) tools/gallery.py --program $< --folder $(BUILD)/gallery $(GALLERY)

catalogue:
	$(PYTHON) tools/catalogue.py >docs/catalogue.md

# FIELDS holds options of tools/score_patterns.py: `make pattern-score FIELDS='--draw held-out'`.
pattern-score: $(BUILD)/popdyn
	$(PYTHON) tools/score_patterns.py --program $< --folder $(BUILD)/pattern-score $(FIELDS)
