export interface Place {
  readonly country: string;
  readonly lat: number;
  readonly lon: number;
}

/** Cardholders live in one region, so that their daily rhythm shows in UTC. */
export const HOME_CITIES: readonly (Place & { readonly weight: number })[] = [
  { country: 'GB', lat: 51.51, lon: -0.13, weight: 8 },
  { country: 'GB', lat: 53.48, lon: -2.24, weight: 3 },
  { country: 'GB', lat: 55.95, lon: -3.19, weight: 2 },
  { country: 'IE', lat: 53.35, lon: -6.26, weight: 2 },
  { country: 'FR', lat: 48.86, lon: 2.35, weight: 4 },
  { country: 'NL', lat: 52.37, lon: 4.9, weight: 2 },
  { country: 'ES', lat: 40.42, lon: -3.7, weight: 2 },
  { country: 'PT', lat: 38.72, lon: -9.14, weight: 1 },
];

/** Travellers and thieves turn up in the same places, so a country alone proves nothing. */
export const FAR_CITIES: readonly Place[] = [
  { country: 'US', lat: 40.71, lon: -74.01 },
  { country: 'US', lat: 34.05, lon: -118.24 },
  { country: 'CA', lat: 43.65, lon: -79.38 },
  { country: 'BR', lat: -23.55, lon: -46.63 },
  { country: 'ZA', lat: -33.92, lon: 18.42 },
  { country: 'SG', lat: 1.35, lon: 103.82 },
  { country: 'JP', lat: 35.68, lon: 139.69 },
  { country: 'AU', lat: -33.87, lon: 151.21 },
];

export const ALL_CITIES: readonly Place[] = [...HOME_CITIES, ...FAR_CITIES];
