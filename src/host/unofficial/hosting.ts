const NOT_SERVED =
  /(?:^|\/)\.|^(?:_headers|_redirects|_routes\.json|_worker\.js(?:\/.*)?|CNAME|netlify\.toml|(?:vercel|firebase|staticwebapp\.config)\.json|[wW]eb\.config)$/;

/**
 * Hosting services refuse to serve some files of the output, or take them as their own settings.
 * Test: test/service-worker/oracle.test.js
 */
export function isServedByHosting(fileName: string): boolean {
  return !NOT_SERVED.test(fileName);
}
