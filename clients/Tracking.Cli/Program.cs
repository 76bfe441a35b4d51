using System.CommandLine;
using Tracking.Cli;

RootCommand root = new("Turns noisy hand tracking into smooth, anatomical, penetration-free motion.");

using Interruption interruption = new();
return await ExitStatus.OfAsync(root.Parse(args), Console.Out, Console.Error, interruption.Token);
