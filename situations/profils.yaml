débutant:
  contrat . salaire de base: 1850 €/mois
saisonnier:
  contrat: CDD
  contrat . salaire de base: 2100 €/mois
  contrat . heures supplémentaires: 12
apprenti:
  contrat: apprentissage
  contrat . salaire de base: 1000 €/mois
cadre:
  contrat . salaire de base: 4500 €/mois
  contrat . cadre: oui
  convention: ateliers du cycle
