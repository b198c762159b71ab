.PHONY: lab-long

lab-long: ## run the scenarios that are too long for every check: NetworkManager and iwd
	AIRFAIR_LAB_LONG=1 $(MAKE) lab RUN='$(if $(filter .,$(value RUN)),Long,$(value RUN))'
