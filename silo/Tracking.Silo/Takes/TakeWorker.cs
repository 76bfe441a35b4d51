using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using Tracking.Formats;
using Tracking.Silo.Access;
using Tracking.Silo.Configuration;
using Tracking.Silo.Http;

namespace Tracking.Silo.Takes;

/// <summary>Receives, works on and answers uploads. Only the work takes a thread, so a slow peer holds none.</summary>
internal sealed class TakeWorker(SiloSettings settings, IHostApplicationLifetime lifetime) : IDisposable
{
    private const int WaitingForEach = 4;

    private readonly SemaphoreSlim _threads = new(settings.Takes.AtOnce);

    private readonly RequestLimiter _requests = new(
        all: (1 + WaitingForEach) * settings.Takes.AtOnce,
        perTenant: settings.Takes.AtOnce,
        waiting: WaitingForEach * settings.Takes.AtOnce,
        "the silo is busy with other files (Takes:AtOnce); try again");

    /// <param name="context">A request whose body has the files.</param>
    /// <param name="caller">Who made it.</param>
    /// <param name="work">Writes the answer. It must set any headers first.</param>
    /// <param name="onWaiting">Told when the request starts to wait for its turn, and when it stops.</param>
    public async Task ServeAsync(
        HttpContext context, Caller caller, Action<Upload, Spool, CancellationToken> work,
        Func<bool, Task>? onWaiting = null)
    {
        using CancellationTokenSource stop =
            CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, lifetime.ApplicationStopping);
        try
        {
            await _requests.RunAsync(caller.Tenant, AnswerAsync, stop.Token, onWaiting);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            context.Abort();
        }

        async Task AnswerAsync()
        {
            using Upload upload = new(settings.Takes.MaxBytes);
            using Spool answer = new(upload.Scratch("answer"));
            Task working = Task.CompletedTask;
            try
            {
                await upload.ReceiveAsync(context);
                working = WorkAsync(() => work(upload, answer, stop.Token), onWaiting, stop.Token);
                await answer.SendAsync(context.Response, working, stop.Token);
                await working;
            }
            catch (InputException fault)
            {
                throw new InputException(upload.Relative(fault.Message));
            }
            catch (OperationCanceledException)
            {
                await stop.CancelAsync();
                throw;
            }
            finally
            {
                // The work must be over before its files are deleted.
                await working.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    public void Dispose()
    {
        _requests.Dispose();
        _threads.Dispose();
    }

    /// <summary>A step of this work takes seconds. On a compute thread it would hold up live frames.</summary>
    private async Task WorkAsync(Action work, Func<bool, Task>? onWaiting, CancellationToken stop)
    {
        await RequestLimiter.AwaitTurnAsync(_threads.WaitAsync(stop), onWaiting);
        try
        {
            await Task.Factory.StartNew(work, stop, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        finally
        {
            _threads.Release();
        }
    }
}
