.PHONY: lab-long

lab-long: ## run the scenarios that are too long for every check: laptops, packages, papers and a whole experiment
	AIRFAIR_LAB_LONG=1 $(MAKE) lab RUN='$(if $(filter .,$(value RUN)),Long,$(value RUN))'
