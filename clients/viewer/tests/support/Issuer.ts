import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

/** An OpenID Connect issuer on loopback. */
export class Issuer {
  private readonly pair = generateKeyPairSync("rsa", { modulusLength: 2048 });
  private readonly server = createServer((request, response) => response.end(JSON.stringify(request.url === "/keys"
    ? { keys: [{ ...this.pair.publicKey.export({ format: "jwk" }), kid: "1" }] }
    : { issuer: this.url, jwks_uri: `${this.url}/keys` })));

  static async start(): Promise<Issuer> {
    const issuer = new Issuer();
    await once(issuer.server.listen(0, "127.0.0.1").unref(), "listening");
    return issuer;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** A JWT of the tenant acme's admin. */
  issue(seconds: number): string {
    const exp = Math.round(Date.now() / 1000) + seconds;
    const claims = { iss: this.url, aud: "tracking", exp, tenant: "acme", scope: "tracking.admin" };
    const text = [{ alg: "RS256", kid: "1" }, claims]
      .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
    return `${text}.${sign("sha256", Buffer.from(text), this.pair.privateKey).toString("base64url")}`;
  }
}
