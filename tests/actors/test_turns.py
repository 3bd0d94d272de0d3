"""Which actors are woken, and which events are complete, while many messages are in flight."""

from actors.effects import Effects
from actors.messages import Post, Start
from actors.turns import MOST_AWAKE, Turns
from bus.messages import Reminded, Sensed

BUSY = [f"busy {number}" for number in range(MOST_AWAKE)]


def all_taken():
    told = []
    turns = Turns(told.append, slow={"dispatcher"})
    for address in BUSY:
        turns.post(Post(address, Start()))
    told.clear()
    return turns, told


def test_an_actor_waits_its_turn_and_then_gets_all_its_mail_in_order():
    turns, told = all_taken()
    posts = [Post(to, Reminded(to, ticket)) for ticket, to in enumerate("aba")]
    for post in posts:
        turns.post(post)
    assert not told
    turns.handled(BUSY[0])
    turns.handled("a")
    assert told == [posts[0], posts[2]]
    turns.handled("a")
    assert told[2:] == [posts[1]]


def test_an_actor_with_an_edge_to_answer_goes_first_but_keeps_its_order():
    turns, told = all_taken()
    posts = [Post("a", Start()), Post("b", Start()), Post("b", Sensed("sensor", True))]
    for post in posts:
        turns.post(post)
    turns.handled(BUSY[0])
    assert told == posts[1:]


def test_a_slow_actor_neither_waits_nor_keeps_others_waiting():
    turns, told = all_taken()
    turns.post(Post("dispatcher", Start()))
    turns.post(Post("a", Start()))
    turns.handled(BUSY[0])
    assert [post.to for post in told] == ["dispatcher", "a"]


def test_an_event_is_complete_once_all_that_follows_from_it_and_from_earlier_ones_is_handled():
    effects = Effects()
    for number, train in enumerate("abc", 1):
        effects.posted(train)
        effects.newest_event = number
    effects.posted("section", sender="a")
    effects.handled("a")
    effects.handled("b")
    assert effects.complete == 0
    effects.handled("section")
    assert effects.complete == 2
    effects.handled("c")
    assert effects.complete == 3
