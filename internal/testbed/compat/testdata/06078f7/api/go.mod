module airfair

go 1.26
