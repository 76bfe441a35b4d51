using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Tracking.Contracts.V1;
using Tracking.Engine.Frames;
using Tracking.Formats;
using Tracking.Grains.Sessions;
using Tracking.Sessions;
using Tracking.Sessions.Cameras;
using Tracking.Sessions.Meshes;
using Tracking.Sessions.Wire;
using Tracking.Silo.Access;
using Tracking.Silo.Recordings;
using SessionOptions = Tracking.Contracts.V1.SessionOptions;

namespace Tracking.Silo.Http;

internal static class SessionRoutes
{
    private const int MaxOptionsBytes = 64 << 10, MaxDetailed = 100;

    /// <summary>How long a DELETE waits for the session's backlog before it answers 202.</summary>
    private static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(10);

    private static readonly Dictionary<string, SessionPriors> Stages =
        new() { ["toch"] = SessionPriors.Toch, ["travelnet"] = SessionPriors.TravelNet };

    public static void MapSessions(this IEndpointRouteBuilder routes)
    {
        routes.MapGet("sessions", ListAsync).Needs(Scopes.Admin);
        routes.MapPut("sessions/{name}", OpenAsync).Needs(Scopes.Publish);
        routes.MapGet("sessions/{name}", InspectAsync).Needs(Scopes.Publish | Scopes.Watch);
        routes.MapGet("sessions/{name}/scenes", WatchAsync).Needs(Scopes.Watch);
        routes.MapDelete("sessions/{name}", CloseAsync).Needs(Scopes.Publish);
    }

    public static RefusedException NotFound(string name) => new(Refusal.NotFound, $"there is no session named {name}");

    private static async Task<IResult> ListAsync(bool? detail, Caller caller, IGrainFactory grains)
    {
        string[] keys = await IRosterGrain.Of(grains, caller.Prefix).ListAsync();
        SessionList list = new() { Names = { keys.Select(key => key[caller.Prefix.Length..]) } };
        SessionSnapshot[] sessions = await Task.WhenAll(
            keys.Take(detail == true ? MaxDetailed : 0).Select(
                key => grains.GetGrain<ISessionGrain>(key).InspectAsync()));
        list.Sessions.AddRange(list.Names.Zip(sessions, StatusOf).Where(s => s.State != SessionState.Unspecified));

        // These messages are no tenant's.
        if (detail == true && (caller.Tenant.Length == 0 || caller.Scopes.HasFlag(Scopes.Operator))
            && await IBadKeysGrain.Of(grains).ReadAsync() is { } bad)
        {
            (list.BadKeys, list.BadKeyReason) = (bad.Count, bad.Reason);
        }

        return Bodies.Json(list);
    }

    private static async Task<IResult> WatchAsync(
        string name, long? epoch, long? after, Caller caller, IGrainFactory grains) => Results.Bytes(
        await Find(grains, caller, name).WatchAsync(epoch ?? 0, after ?? 0) ?? throw NotFound(name),
        "application/json");

    private static async Task<IResult> OpenAsync(
        string name, Caller caller, HttpContext context, IGrainFactory grains, RecordingStatus recordings)
    {
        ISessionGrain session = Find(grains, caller, name);
        SessionSettings settings = Parse(await Bodies.ReadAsync(context, MaxOptionsBytes, "a session's options"));
        return await DescribeAsync(
            caller, name, await session.OpenAsync(settings), recordings, StatusCodes.Status201Created);
    }

    private static async Task<IResult> InspectAsync(
        string name, Caller caller, IGrainFactory grains, RecordingStatus recordings) => await DescribeAsync(
        caller, name, await Find(grains, caller, name).InspectAsync(), recordings, StatusCodes.Status200OK);

    private static async Task<IResult> CloseAsync(
        string name, long? epoch, Caller caller, IGrainFactory grains, RecordingStatus recordings, TimeProvider clock,
        CancellationToken aborted)
    {
        ISessionGrain session = Find(grains, caller, name);
        await session.BeginCloseAsync(epoch);
        long start = clock.GetTimestamp();
        SessionSnapshot snapshot;
        while ((snapshot = await session.InspectAsync()).State == SessionState.Closing
            && clock.GetElapsedTime(start) < CloseTimeout)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(20), clock, aborted);
        }

        return await DescribeAsync(
            caller,
            name,
            snapshot,
            recordings,
            snapshot.State == SessionState.Closed ? StatusCodes.Status200OK : StatusCodes.Status202Accepted);
    }

    private static ISessionGrain Find(IGrainFactory grains, Caller caller, string name) =>
        grains.GetGrain<ISessionGrain>(caller.KeyOf(name));

    private static SessionSettings Parse(byte[] body)
    {
        SessionOptions options = Bodies.Parse<SessionOptions>(body, "a session's options");
        if (options.Objects.Count > FrameValidator.MaxObjects)
        {
            throw Invalid($"objects: has {options.Objects.Count}, over the limit of {FrameValidator.MaxObjects}");
        }

        foreach ((string id, string mesh) in options.Objects)
        {
            if (FrameValidator.CheckId(id) is { } fault)
            {
                throw Invalid($"objects: the id {InputException.Quote(id)}: {fault}");
            }

            if (!MeshLibrary.IsId(mesh))
            {
                throw Invalid($"objects.{id}: must be the id that uploading the mesh returned");
            }
        }

        SessionPriors priors = options.Without.Aggregate(SessionPriors.All, (left, name) =>
            Stages.TryGetValue(name, out SessionPriors stage)
                ? left & ~stage
                : throw Invalid($"without: {name} is not one of {string.Join(", ", Stages.Keys)}"));

        // Parsed here only to validate it, so that a bad calibration gets 400.
        _ = options.Calibration?.ToRig();
        return new SessionSettings(
            options.Surface, priors, options.HoldOnSilence, new(options.Objects), options.Calibration?.ToByteArray())
        {
            Packed = WireOptions.Pack(options),
        };
    }

    private static async Task<IResult> DescribeAsync(
        Caller caller, string name, SessionSnapshot session, RecordingStatus recordings, int status)
    {
        if (session.State == SessionState.Unspecified)
        {
            throw NotFound(name);
        }

        SessionOptions options = new()
        {
            Surface = session.Settings.Surface,
            HoldOnSilence = session.Settings.HoldOnSilence,
            Objects = { session.Settings.Meshes },
            Calibration = session.Settings.Calibration is { } bytes ? Calibration.Parser.ParseFrom(bytes) : null,
            Without = { Stages.Keys.Where(stage => !session.Settings.Priors.HasFlag(Stages[stage])) },
        };
        options.MergeFrom(session.Settings.Packed);
        SessionStatus body = StatusOf(name, session);
        body.Options = options;
        body.Recording = options.Record ? await recordings.OfSessionAsync(caller.KeyOf(name), session.Epoch) : null;
        if (session is { RefinedPartition: { } refined, RejectedPartition: { } rejected })
        {
            (body.RefinedPartition, body.RejectedPartition) = (refined, rejected);
        }

        return Bodies.Json(body, status);
    }

    private static SessionStatus StatusOf(string name, SessionSnapshot session) => new()
    {
        Name = name,
        State = session.State,
        Epoch = session.Epoch,
        Refined = session.Refined,
        Rejected = session.Rejected,
        Lost = session.Lost,
        Cameras = { session.Cameras.Select(camera => camera.ToWire()) },
        Activity = session.Activity?.ToWire(),
    };

    private static RefusedException Invalid(string fault) => new(Refusal.Invalid, fault);
}
