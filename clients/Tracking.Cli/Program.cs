using System.CommandLine;
using Tracking.Cli;
using Tracking.Cli.Commands;

RootCommand root = new("Turns noisy hand tracking into smooth, anatomical, penetration-free motion.");
root.Add(DemoCommand.Create());
root.Add(ViewCommand.Create());
root.Add(RefineCommand.Create());
root.Add(ImportCommand.Create());
root.Add(ExportCommand.Create());
root.Add(ServeCommand.Create());
root.Add(BenchCommand.Create());
root.Add(ReplayCommand.Create());
root.Add(RecordCommand.Create());
root.Add(MeshCommand.Create());
root.Add(PersonalizeCommand.Create());
root.Add(GraspCommand.Create());
root.Add(TransferCommand.Create());
root.Add(KeyPosesCommand.Create());
root.Add(AnimateCommand.Create());
root.Add(TrainCommand.Create());
root.Add(EvalCommand.Create());

using Interruption interruption = new();
return await ExitStatus.OfAsync(root.Parse(args), Console.Out, Console.Error, interruption.Token);
