import type { Random } from '../random.js';
import { ALL_CITIES, type Place } from './places.js';

const CATEGORIES = [
  { name: 'grocery', weight: 26, median: 28, spread: 0.7, online: false },
  { name: 'restaurant', weight: 17, median: 19, spread: 0.7, online: false },
  { name: 'transport', weight: 10, median: 4, spread: 0.6, online: false },
  { name: 'fuel', weight: 8, median: 46, spread: 0.35, online: false },
  { name: 'clothing', weight: 6, median: 55, spread: 0.7, online: false },
  { name: 'cash', weight: 4, median: 60, spread: 0.7, online: false },
  { name: 'jewellery', weight: 0.4, median: 170, spread: 0.8, online: false },
  { name: 'marketplace', weight: 15, median: 26, spread: 0.9, online: true },
  { name: 'digital', weight: 8, median: 6, spread: 1, online: true },
  { name: 'electronics', weight: 2, median: 110, spread: 0.9, online: true },
  { name: 'travel', weight: 1.6, median: 160, spread: 0.8, online: true },
  { name: 'gift-cards', weight: 1, median: 35, spread: 0.6, online: true },
  { name: 'transfer', weight: 1, median: 120, spread: 0.8, online: true },
] as const;

export type Category = (typeof CATEGORIES)[number];
export type CategoryName = Category['name'];

const TERMINALS_A_SHOP = 3;

export interface Merchant {
  readonly name: string;
  readonly category: Category;
  /** Null for a web shop, whose rows are placed where the buyer's connection is. */
  readonly place: Place | null;
  readonly terminals: readonly string[];
}

/** Every category's web shops, or its shops in every city. */
export class Merchants {
  private readonly byCity = new Map<Place, Map<CategoryName, Merchant[]>>();
  private opened = 0;

  constructor(
    private readonly eachKind: number,
    private readonly random: Random,
  ) {
    for (const city of ALL_CITIES) this.byCity.set(city, new Map());
    for (const category of CATEGORIES) {
      const webShops = category.online ? this.open(category, null) : null;
      for (const [city, shops] of this.byCity)
        shops.set(category.name, webShops ?? this.open(category, city));
    }
  }

  everydayCategory(): CategoryName {
    return this.random.pickWeighted(CATEGORIES).name;
  }

  /** The same `habit` always gives the same merchant; without one, any will do. */
  find(category: CategoryName, city: Place, habit?: number): Merchant {
    const shops = this.byCity.get(city)?.get(category) as Merchant[];
    return habit === undefined ? this.random.pick(shops) : shops[habit % shops.length];
  }

  private open(category: Category, city: Place | null): Merchant[] {
    return Array.from({ length: this.eachKind }, () => {
      const number = String(++this.opened).padStart(4, '0');
      const place = city && {
        country: city.country,
        lat: city.lat + this.random.between(-0.06, 0.06),
        lon: city.lon + this.random.between(-0.09, 0.09),
      };
      const terminals = Array.from(
        { length: city ? TERMINALS_A_SHOP : 0 },
        (_, till) => `T${number}-${till + 1}`,
      );
      return { name: `${category.name}-${number}`, category, place, terminals };
    });
  }
}
