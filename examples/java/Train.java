import java.util.concurrent.Semaphore;

/** One train, which shuttles between the stations and knows nothing of the other. */
final class Train extends Thread {
    private final Tsim tsim;
    private final Line line;
    private final String number;
    private final int tickMs;
    private int speed;
    private int place;
    private int toward;
    private Line.Track track;

    /** The train starts on the default track of the station at one end of the line, and locks it. */
    Train(Tsim tsim, Line line, String number, int end, int speed, int tickMs) {
        this.tsim = tsim;
        this.line = line;
        this.number = number;
        this.speed = speed;
        this.tickMs = tickMs;
        place = end == Line.NORTH ? 0 : line.pairs.length - 1;
        toward = 1 - end;
        track = line.pairs[place].usual;
        line.pairs[place].usualLock.acquireUninterruptibly();
    }

    @Override
    public void run() {
        try {
            drive(speed);
            while (true) {
                if (track.crossing.length > 0) {
                    passCrossing();
                }
                tsim.await(number, track.gates[toward]);
                if (track.switches[toward] == null) {
                    turn();
                } else {
                    passSingleTrack();
                }
            }
        } catch (InterruptedException stopped) {
            Thread.currentThread().interrupt();
        }
    }

    private void passCrossing() throws InterruptedException {
        tsim.await(number, track.crossing[1 - toward]);
        take(line.crossing);
        drive(speed);
        tsim.await(number, track.crossing[toward]);
        line.crossing.release();
    }

    private void passSingleTrack() throws InterruptedException {
        int next = toward == Line.SOUTH ? place + 1 : place - 1;
        Semaphore single = line.singles[Math.min(place, next)];
        take(single);
        Line.Pair ahead = line.pairs[next];
        Line.Track chosen = ahead.usualLock.tryAcquire() ? ahead.usual : ahead.spare;
        tsim.send("SetSwitch", track.switches[toward]);
        tsim.send("SetSwitch", chosen.switches[1 - toward]);
        drive(speed);

        tsim.await(number, chosen.gates[1 - toward]);
        if (track == line.pairs[place].usual) {
            line.pairs[place].usualLock.release();
        }
        single.release();
        place = next;
        track = chosen;
    }

    private void turn() throws InterruptedException {
        drive(0);
        // Nothing reports that a train has stopped. Braking takes two ticks for each unit of speed.
        int standTicks = 18;
        Thread.sleep((2L * Math.abs(speed) + standTicks) * tickMs);
        speed = -speed;
        toward = 1 - toward;
        drive(speed);
    }

    /** Brakes only if the lock is held. */
    private void take(Semaphore lock) throws InterruptedException {
        if (!lock.tryAcquire()) {
            drive(0);
            lock.acquire();
        }
    }

    private void drive(int wanted) throws InterruptedException {
        tsim.send("SetSpeed", number, Integer.toString(wanted));
    }
}
