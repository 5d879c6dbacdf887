"""What kind of animal or plant a group, genus or name stands for.

The mapping is model-labelled: a language model wrote it from general knowledge, to follow the
kinds of the RAM Legacy database. The groups are those of FAO's ISSCAAP classification.
"""

import re
from typing import NamedTuple

from fishens.readers.words import words


class Kind(NamedTuple):
    fishery_type: str | None = None
    life_history: str | None = None
    unlike: str | None = None  # what it is, if no stock that the ensemble learnt from is like it


FLATFISH = Kind("Flatfish", "demersal")
GADID = Kind("Gadids", "demersal")
PELAGIC_GADID = Kind("Gadids", "small_pelagic")
ROCKFISH = Kind("Rockfish", "demersal")
FORAGE = Kind("Forage Fish", "small_pelagic")
TUNA = Kind("Tuna and Marlin", "large_pelagic")
SHARK = Kind("Sharks Rays and Skates", "demersal")
PELAGIC_SHARK = Kind("Sharks Rays and Skates", "large_pelagic")
DEMERSAL = Kind("Other Marine", "demersal")
SMALL_PELAGIC = Kind("Other Marine", "small_pelagic")
LARGE_PELAGIC = Kind("Other Marine", "large_pelagic")
BENTHIC = Kind("Invertebrate", "demersal")
KRILL = Kind("Invertebrate", "small_pelagic")
INVERTEBRATE = Kind("Invertebrate")
FRESHWATER = Kind(unlike="a freshwater species")
MAMMAL = Kind(unlike="a mammal")
REPTILE = Kind(unlike="a reptile, amphibian or bird")
SHELL = Kind(unlike="a coral, sponge or shell")
PLANT = Kind(unlike="a seaweed or other plant")

# Each kind's ISSCAAP groups, by number and by words of their names, which also fit FAO's broader
# groups. The first match counts. Salmon, eels and sturgeons are of no one kind.
_GROUPS = (
    (FRESHWATER, (11, 12, 13, 41, 51), "carps|tilapias|freshwater"),
    (FLATFISH, (31,), "flounders"),
    (GADID, (32,), "cods"),
    (DEMERSAL, (33, 34), "coastal fishes|demersal fishes"),
    (FORAGE, (24, 35), "herrings|shads"),
    (TUNA, (36,), "tunas"),
    (SMALL_PELAGIC, (37,), "pelagic fishes"),
    (SHARK, (38,), "sharks"),
    (Kind("Other Marine"), (39,), "marine fishes not identified"),
    (KRILL, (46,), "krill"),
    (BENTHIC, (42, 43, 44, 45, 75), "crabs|lobsters|shrimps"),
    (BENTHIC, (52, 53, 54, 55, 56), "abalones|oysters|mussels|scallops|clams"),
    (BENTHIC, (74, 76), "squirts|urchins"),
    (INVERTEBRATE, (47, 57, 58, 77), "squids|marine crustaceans|marine molluscs|invertebrates"),
    (MAMMAL, (61, 62, 63, 64), "whales|seals|mammals|mammalia"),
    (REPTILE, (71, 72, 73), "frogs|turtles|crocodiles|amphibia"),
    (SHELL, (81, 82, 83), "pearls|corals|sponges"),
    (PLANT, (91, 92, 93, 94), "seaweeds|plants|plantae"),
)
_GENERA = {
    FLATFISH: "atheresthes glyptocephalus hippoglossoides hippoglossus lepidopsetta lepidorhombus "
    "limanda microstomus paralichthys platichthys pleuronectes pseudopleuronectes reinhardtius "
    "scophthalmus solea",
    GADID: "brosme gadus macruronus melanogrammus merlangius merluccius molva pollachius theragra "
    "urophycis",
    PELAGIC_GADID: "boreogadus micromesistius trisopterus",
    ROCKFISH: "sebastes sebastolobus",
    FORAGE: "ammodytes brevoortia clupea cololabis decapterus engraulis etrumeus mallotus "
    "opisthonema rastrelliger sardina sardinella sardinops scomber sprattus trachurus",
    TUNA: "auxis euthynnus istiompax istiophorus kajikia katsuwonus makaira sarda scomberomorus "
    "tetrapturus thunnus xiphias",
    SHARK: "amblyraja galeorhinus leucoraja mustelus raja scyliorhinus squalus",
    PELAGIC_SHARK: "alopias carcharhinus isurus lamna prionace sphyrna",
    DEMERSAL: "anoplopoma dicentrarchus epinephelus lethrinus lophius lutjanus mullus mycteroperca "
    "ophiodon pagellus pagrus",
    LARGE_PELAGIC: "coryphaena lampris pomatomus rachycentron seriola sphyraena",
    BENTHIC: "callinectes cancer chionoecetes haliotis homarus jasus nephrops octopus pandalus "
    "panulirus paralithodes pecten penaeus placopecten",
    INVERTEBRATE: "dosidicus illex loligo sepia todarodes",
}
# The last word of FAO's English names, in the singular.
_NOUNS = {
    FLATFISH: "brill dab flatfish flounder halibut megrim plaice sole tonguesole turbot",
    GADID: "cod haddock hake pollack pollock saithe",
    FORAGE: "anchoveta anchovy capelin herring menhaden pilchard sandeel sardine sardinella saury "
    "shad sprat",
    TUNA: "albacore bonito kawakawa marlin sailfish spearfish swordfish tuna wahoo",
    Kind("Sharks Rays and Skates"): "shark",
    SHARK: "catshark dogfish guitarfish ray skate stingray",
    PELAGIC_SHARK: "hammerhead mako porbeagle thresher",
    DEMERSAL: "croaker emperor goatfish grouper grunt gurnard monkfish porgy seabream snapper",
    BENTHIC: "abalone clam cockle conch crab cucumber lobster mussel octopus oyster prawn scallop "
    "shrimp urchin whelk",
    KRILL: "krill",
    INVERTEBRATE: "cuttlefish squid",
    FRESHWATER: "carp cichlid cyprinid tilapia",
    MAMMAL: "dolphin dugong mammal manatee narwhal porpoise seal walrus whale",
    REPTILE: "alligator caiman crocodile frog terrapin turtle",
    SHELL: "anemone cnidarian coral gorgonian hydrocoral madrepore sponge",
    PLANT: "alga algae kelp laver lettuce moss nori plant rockweed seaweed "
    "tangle wakame weed wrack",
}
_BY_GENUS = {genus: kind for kind, genera in _GENERA.items() for genus in genera.split()}
_BY_NOUN = {noun: kind for kind, nouns in _NOUNS.items() for noun in nouns.split()}

# The species of the three letters that open the commoner stock codes of ICES.
ICES_SPECIES = {
    "ane": "Engraulis encrasicolus",
    "bli": "Molva dypterygia",
    "bll": "Scophthalmus rhombus",
    "bss": "Dicentrarchus labrax",
    "cap": "Mallotus villosus",
    "cod": "Gadus morhua",
    "dab": "Limanda limanda",
    "dgs": "Squalus acanthias",
    "ghl": "Reinhardtius hippoglossoides",
    "had": "Melanogrammus aeglefinus",
    "her": "Clupea harengus",
    "hke": "Merluccius merluccius",
    "hom": "Trachurus trachurus",
    "ldb": "Lepidorhombus boscii",
    "lem": "Microstomus kitt",
    "lin": "Molva molva",
    "mac": "Scomber scombrus",
    "meg": "Lepidorhombus whiffiagonis",
    "mon": "Lophius piscatorius",
    "nep": "Nephrops norvegicus",
    "nop": "Trisopterus esmarkii",
    "pil": "Sardina pilchardus",
    "ple": "Pleuronectes platessa",
    "pok": "Pollachius virens",
    "pol": "Pollachius pollachius",
    "pra": "Pandalus borealis",
    "reb": "Sebastes mentella",
    "reg": "Sebastes norvegicus",
    "sol": "Solea solea",
    "spr": "Sprattus sprattus",
    "tur": "Scophthalmus maximus",
    "usk": "Brosme brosme",
    "whb": "Micromesistius poutassou",
    "whg": "Merlangius merlangus",
    "wit": "Glyptocephalus cynoglossus",
}


def kind_of_group(text: str) -> Kind | None:
    """The kind of an ISSCAAP group, given by its number or its English name."""
    number = re.fullmatch(r"(\d\d)(\.0)?", text)
    spelt = " ".join(words(text))
    for kind, numbers, pattern in _GROUPS:
        if int(number[1]) in numbers if number else re.search(rf"\b({pattern})\b", spelt):
            return kind
    return None


def kind_of_genus(scientific_name: str) -> Kind | None:
    return _BY_GENUS.get(scientific_name.partition(" ")[0].lower())


def kind_of_name(english_name: str) -> Kind | None:
    """The kind of one of FAO's English names: `Whale shark` is a shark."""
    parts = [w for w in words(re.sub(r"\(.*?\)", "", english_name)) if w not in ("nei", "etc")]
    if {"freshwater", "river"} & set(parts) and parts[-1] != "dolphin":
        return FRESHWATER
    noun = "".join(parts[-1:])
    singulars = (noun, noun.removesuffix("s"), noun.removesuffix("es"), re.sub("ies$", "y", noun))
    return next((_BY_NOUN[word] for word in singulars if word in _BY_NOUN), None)
