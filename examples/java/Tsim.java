import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;

/** The simulator, started from the PATH. A crash or a refused command ends the program. */
final class Tsim {
    private final PrintStream commands;
    private final BufferedReader output;
    private final BlockingQueue<String> replies = new LinkedBlockingQueue<>();
    private final Map<String, BlockingQueue<String>> sensorsByTrain = new ConcurrentHashMap<>();

    Tsim(String map, int tickMs) throws IOException {
        Process process = new ProcessBuilder("tsim", "--speed=" + tickMs, map)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        commands = new PrintStream(process.getOutputStream());
        output = new BufferedReader(new InputStreamReader(process.getInputStream()));
    }

    /** Hands replies and events to the trains' threads. Returns when something has gone wrong. */
    String listen() throws IOException {
        for (String line = output.readLine(); line != null; line = output.readLine()) {
            String[] words = line.split(" ");
            if (line.equals("SuccessStatus")) {
                replies.add(line);
            } else if (!words[0].equals("Sensor")) {
                return line;
            } else if (words[4].equals("active")) {
                sensorsOf(words[1]).add(String.join(" ", words[2], words[3]));
            }
        }
        return "tsim has ended";
    }

    /** The original tsim loses commands that are sent together, so each waits for its reply. */
    synchronized void send(String... words) throws InterruptedException {
        commands.println(String.join(" ", words));
        commands.flush();
        replies.take();
    }

    /** Blocks until the train reaches the sensor, which is given as "x y". */
    void await(String train, String sensor) throws InterruptedException {
        BlockingQueue<String> reached = sensorsOf(train);
        String next;
        do {
            next = reached.take();
        } while (!next.equals(sensor));
    }

    private BlockingQueue<String> sensorsOf(String train) {
        return sensorsByTrain.computeIfAbsent(train, key -> new LinkedBlockingQueue<>());
    }
}
