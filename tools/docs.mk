# What the manual takes from the rest of the project.

.PHONY: gallery catalogue

# GALLERY holds options of tools/gallery.py: `make gallery GALLERY='--large showcase'`.
gallery: $(BUILD)/popdyn
	$(PYTHON) tools/gallery.py --program $< --folder $(BUILD)/gallery $(GALLERY)

catalogue:
	$(PYTHON) tools/catalogue.py >docs/catalogue.md
