/** The parts of Vite's types that the main entry reads. It must not depend on Vite, even for types. */

export interface VitePlugin {
  name: string;
  [hook: string]: unknown;
}

export interface ViteConfig {
  command: 'build' | 'serve';
  root: string;
  base: string;
  cacheDir: string;
  publicDir: string;
  plugins: VitePlugin[];
  build: { copyPublicDir: boolean; outDir: string };
  server: { headers?: Record<string, string>; middlewareMode?: unknown };
  isWorker: boolean;
  mainConfig?: ViteConfig | null;
  bundleChain?: string[];
  inlineConfig: { substituteApp?: () => ViteConfig };
}

export interface ViteEnvironment {
  config: ViteConfig;
  getTopLevelConfig(): ViteConfig;
}
