import { useState } from "preact/hooks";
import type { Api } from "../api/Api";
import { type ApiKey, makeKey, revokeKey, tenantPath, type Usage } from "../api/tenants";
import { ConfirmButton } from "../ui/ConfirmButton";
import { bytes, count, duration } from "../format";
import { useAction, usePoll } from "../ui/hooks";
import { Banner, Reconnecting } from "../ui/Notice";

/** Sessions report their usage this often. */
const periodMs = 5000;

const scopes = ["tracking.publish", "tracking.watch", "tracking.admin"];

interface Props {
  api: Api;
  tenant: string;
  mayManage: boolean;
}

function UsageCard({ api, tenant }: Omit<Props, "mayManage">) {
  const { current: usage, failure } = usePoll<Usage>(api, `${tenantPath(tenant)}/usage`, periodMs);
  const figures = {
    "Refined frames": usage && count(usage.refined),
    "Rejected frames": usage && count(usage.rejected),
    "Time in sessions": usage && duration(usage.sessionSeconds),
    "Open sessions": usage && count(usage.openSessions),
    Meshes: usage && bytes(usage.meshBytes),
    Checkpoints: usage && bytes(usage.checkpointBytes),
    Recordings: usage?.recordingBytes && bytes(usage.recordingBytes),
  };
  return (
    <>
      {failure !== undefined && <Reconnecting cause={failure} />}
      <dl class="card usage" aria-label="Usage">
        {Object.entries(figures).map(([name, value]) => <div key={name}><dt>{name}</dt><dd>{value ?? "–"}</dd></div>)}
      </dl>
    </>
  );
}

function KeyForm({ isBusy, onMake }: { isBusy: boolean; onMake: (key: ApiKey) => void }) {
  function submit(event: SubmitEvent & { currentTarget: HTMLFormElement }) {
    event.preventDefault();
    const fields = new FormData(event.currentTarget);
    onMake({ label: fields.get("label") as string, scopes: fields.getAll("scope") as string[] });
  }

  return (
    <form class="toolbar" onSubmit={submit}>
      <input name="label" aria-label="Label" placeholder="Label, such as rig-1" required />
      {scopes.map((scope, i) => (
        <label key={scope} class="toolbar">
          <input type="checkbox" name="scope" value={scope} defaultChecked={i === 0} />{scope}
        </label>
      ))}
      <button class="primary" disabled={isBusy}>Make a key</button>
    </form>
  );
}

function Keys({ api, tenant, mayManage }: Props) {
  const list = usePoll<{ keys: ApiKey[] }>(api, `${tenantPath(tenant)}/keys`, periodMs);
  const [made, setMade] = useState<ApiKey>();
  const action = useAction();
  const change = (work: () => Promise<unknown>) => action.run(() => work().then(() => list.refresh()));
  const revoke = (label: string) => () => change(async () => {
    await revokeKey(api, tenant, label);
    setMade((key) => (key?.label === label ? undefined : key));
  });
  const make = (key: ApiKey) => change(async () => setMade(await makeKey(api, tenant, key)));
  return (
    <>
      <h2>API keys</h2>
      {list.last && list.last.keys.length > 0 && (
        <div class="card table">
          <table>
            <thead><tr><th>Label</th><th>Scopes</th>{mayManage && <td />}</tr></thead>
            <tbody>
              {list.last.keys.map(({ label, scopes }) => (
                <tr key={label}>
                  <th scope="row">{label}</th>
                  <td class="wrap">{scopes.join(" ")}</td>
                  {mayManage && <td class="number"><ConfirmButton verb="Revoke" onConfirm={revoke(label)} /></td>}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      <p class="muted">
        {list.last?.keys.length === 0 && "No key has been made. "}Keys in the silo's configuration are not listed.
      </p>
      {made && (
        <Banner action={<button onClick={() => setMade(undefined)}>Hide</button>}>
          Copy the key of {made.label} now, since it is never shown again: <code class="secret">{made.key}</code>
        </Banner>
      )}
      {action.failure && <p class="fault" role="alert">{action.failure}</p>}
      {mayManage ? <KeyForm isBusy={action.isBusy} onMake={make} /> : (
        <p class="muted">
          Whoever runs this silo makes and revokes keys, unless they set <code>Auth:AdminsManageKeys</code>.
        </p>
      )}
    </>
  );
}

/** A tenant's usage and API keys. An operator may choose any tenant. */
export function TenantPage({ tenant: own, isOperator, ...shared }: Props & { isOperator: boolean }) {
  const [tenant, setTenant] = useState(own);
  function choose(event: SubmitEvent & { currentTarget: HTMLFormElement }) {
    event.preventDefault();
    setTenant((new FormData(event.currentTarget).get("tenant") as string).trim());
  }

  return (
    <div class="narrow" key={tenant}>
      <div class="heading">
        <h1>Usage of {tenant}</h1>
        <span class="spacer" />
        {isOperator && (
          <form class="toolbar" onSubmit={choose}>
            <input name="tenant" aria-label="Tenant" placeholder="Another tenant" required pattern="\s*[\w.\-]+\s*" />
            <button>Show</button>
          </form>
        )}
      </div>
      <UsageCard api={shared.api} tenant={tenant} />
      <Keys {...shared} tenant={tenant} />
    </div>
  );
}
