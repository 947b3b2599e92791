# The assembler embeds the page's sources, so the compiler does not know that they are needed.
HTML := analyzer/report/formats/html
$(call objects,$(HTML).c): $(wildcard $(HTML)/*.css $(HTML)/*.js)
