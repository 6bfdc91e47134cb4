contrat . salaire de base: 4500 €/mois
contrat . cadre: oui
contrat . date d'embauche: 01/06/2019
convention: ateliers du cycle
convention . ateliers du cycle . niveau: 5
