CREATE TABLE public.bases (
    id integer NOT NULL,
    name text NOT NULL
);
CREATE SEQUENCE public.bases_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.bases_id_seq OWNED BY public.bases.id;
CREATE TABLE public.contents (
    hash text NOT NULL,
    deflated bytea NOT NULL
);
CREATE TABLE public.definitions (
    hash text NOT NULL,
    written text NOT NULL,
    lowered text NOT NULL
);
CREATE TABLE public.enactments (
    id integer NOT NULL,
    base_id integer NOT NULL,
    run_id integer NOT NULL,
    version integer NOT NULL,
    first_day date NOT NULL,
    last_day date
);
CREATE SEQUENCE public.enactments_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.enactments_id_seq OWNED BY public.enactments.id;
CREATE TABLE public.followed_rules (
    revision_id integer NOT NULL,
    series integer NOT NULL,
    "position" integer NOT NULL,
    rule_id integer NOT NULL,
    version integer NOT NULL,
    run_id integer NOT NULL,
    hash bigint NOT NULL
);
CREATE TABLE public.git_commits (
    base_id integer NOT NULL,
    hash text NOT NULL,
    version integer
);
CREATE TABLE public.namespaces (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    name text NOT NULL,
    parent text NOT NULL
);
CREATE SEQUENCE public.namespaces_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.namespaces_id_seq OWNED BY public.namespaces.id;
CREATE TABLE public.recomputations (
    id integer NOT NULL,
    base_id integer NOT NULL,
    run_id integer NOT NULL,
    version integer NOT NULL,
    hash bigint NOT NULL
);
CREATE SEQUENCE public.recomputations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.recomputations_id_seq OWNED BY public.recomputations.id;
CREATE TABLE public.replacements (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    rule text NOT NULL,
    "position" integer NOT NULL,
    target text NOT NULL,
    kind text NOT NULL,
    priority double precision NOT NULL,
    only_in text NOT NULL,
    except_in text NOT NULL
);
CREATE SEQUENCE public.replacements_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.replacements_id_seq OWNED BY public.replacements.id;
CREATE TABLE public.result_remarks (
    hash bigint NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.results (
    revision_id integer NOT NULL,
    series integer NOT NULL,
    version integer NOT NULL,
    run_id integer NOT NULL,
    rule_id integer NOT NULL,
    status text NOT NULL,
    number double precision,
    text text,
    unit text,
    remarks_hash bigint NOT NULL,
    hash bigint NOT NULL
);
CREATE TABLE public.rule_metadata (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    rule text NOT NULL,
    key text NOT NULL,
    value text NOT NULL
);
CREATE SEQUENCE public.rule_metadata_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.rule_metadata_id_seq OWNED BY public.rule_metadata.id;
CREATE TABLE public.rule_names (
    id integer NOT NULL,
    name text NOT NULL,
    hash bigint NOT NULL
);
CREATE TABLE public.rule_references (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    rule text NOT NULL,
    aspect text NOT NULL,
    target text NOT NULL,
    target_aspect text NOT NULL,
    kind text NOT NULL,
    line_offset integer NOT NULL
);
CREATE SEQUENCE public.rule_references_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.rule_references_id_seq OWNED BY public.rule_references.id;
CREATE TABLE public.rules (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    name text NOT NULL,
    namespace text NOT NULL,
    title text NOT NULL,
    type text,
    private boolean NOT NULL,
    file text NOT NULL,
    line integer NOT NULL,
    logic_hash text NOT NULL,
    definition_hash text NOT NULL
);
CREATE SEQUENCE public.rules_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.rules_id_seq OWNED BY public.rules.id;
CREATE TABLE public.rulestore_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.situation_answers (
    revision_id integer NOT NULL,
    "position" integer NOT NULL,
    rule_id integer NOT NULL,
    written text NOT NULL,
    number double precision,
    text text
);
CREATE TABLE public.situation_revisions (
    id integer NOT NULL,
    situation_id integer NOT NULL,
    run_id integer NOT NULL,
    version integer NOT NULL,
    today date NOT NULL,
    is_migrated boolean NOT NULL,
    hash bigint NOT NULL
);
CREATE TABLE public.situations (
    id integer NOT NULL,
    base_id integer NOT NULL,
    name text NOT NULL,
    period text NOT NULL
);
CREATE TABLE public.source_files (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    path text NOT NULL,
    "position" integer,
    content_hash text NOT NULL
);
CREATE SEQUENCE public.source_files_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.source_files_id_seq OWNED BY public.source_files.id;
CREATE TABLE public.store_runs (
    id integer NOT NULL,
    created_at timestamp without time zone NOT NULL,
    kind text NOT NULL,
    author text NOT NULL,
    message text NOT NULL,
    release text NOT NULL,
    settings text NOT NULL,
    revisions integer NOT NULL,
    results integer NOT NULL
);
CREATE TABLE public.tag_moves (
    id integer NOT NULL,
    base_id integer NOT NULL,
    run_id integer NOT NULL,
    name text NOT NULL,
    version integer
);
CREATE SEQUENCE public.tag_moves_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.tag_moves_id_seq OWNED BY public.tag_moves.id;
CREATE TABLE public.version_migrations (
    id integer NOT NULL,
    base_id integer NOT NULL,
    run_id integer NOT NULL,
    version integer NOT NULL,
    lines text NOT NULL,
    retiring text NOT NULL,
    hash bigint NOT NULL
);
CREATE SEQUENCE public.version_migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.version_migrations_id_seq OWNED BY public.version_migrations.id;
CREATE TABLE public.versions (
    base_id integer NOT NULL,
    number integer NOT NULL,
    created_at timestamp without time zone NOT NULL,
    message text NOT NULL,
    dialect text NOT NULL,
    allows_cycles boolean NOT NULL,
    git_commit text,
    rule_count integer NOT NULL,
    sources_hash text NOT NULL,
    importer_format integer NOT NULL,
    measures text NOT NULL,
    reading text DEFAULT '{}'::text NOT NULL,
    parent integer,
    origin text DEFAULT 'import'::text NOT NULL,
    run_id integer DEFAULT 1 NOT NULL
);
ALTER TABLE ONLY public.bases ALTER COLUMN id SET DEFAULT nextval('public.bases_id_seq'::regclass);
ALTER TABLE ONLY public.enactments ALTER COLUMN id SET DEFAULT nextval('public.enactments_id_seq'::regclass);
ALTER TABLE ONLY public.namespaces ALTER COLUMN id SET DEFAULT nextval('public.namespaces_id_seq'::regclass);
ALTER TABLE ONLY public.recomputations ALTER COLUMN id SET DEFAULT nextval('public.recomputations_id_seq'::regclass);
ALTER TABLE ONLY public.replacements ALTER COLUMN id SET DEFAULT nextval('public.replacements_id_seq'::regclass);
ALTER TABLE ONLY public.rule_metadata ALTER COLUMN id SET DEFAULT nextval('public.rule_metadata_id_seq'::regclass);
ALTER TABLE ONLY public.rule_references ALTER COLUMN id SET DEFAULT nextval('public.rule_references_id_seq'::regclass);
ALTER TABLE ONLY public.rules ALTER COLUMN id SET DEFAULT nextval('public.rules_id_seq'::regclass);
ALTER TABLE ONLY public.source_files ALTER COLUMN id SET DEFAULT nextval('public.source_files_id_seq'::regclass);
ALTER TABLE ONLY public.tag_moves ALTER COLUMN id SET DEFAULT nextval('public.tag_moves_id_seq'::regclass);
ALTER TABLE ONLY public.version_migrations ALTER COLUMN id SET DEFAULT nextval('public.version_migrations_id_seq'::regclass);
INSERT INTO public.bases VALUES (1, 'default');
INSERT INTO public.bases VALUES (2, 'undone');
INSERT INTO public.contents VALUES ('880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6', '\x789c6d8d4d0ac2401483f73d4518900151fcdb0d781271f1c4411ecc1f7d6db1966ebc8de02dbc8927d152a40cb80bc99724516bd0d581abd7c3e07d7fae7c64e90be19b350550078b1445f8c46e640e4a8b27e7b45a40696fcf5cfb513b2a2f56ab6351d175ece6ab5faba192a9e218640080253a610335dc618f69995c2cc520518b3936eb59ff179fde337e9bf121865fb01b820f1fde4c6b');
INSERT INTO public.contents VALUES ('07fd1d9755797ce109ddcf6fed6e455f4f7fc88d49214db1ab23f703f3329155', '\x789c4b4f2c4a49cdb352a82e482c524839bc322db1b4c44ac14021d7a896abb4203b35b5c04a211dac46414bc150e151d31afd5c23aee2dcc49c1c2b85e2ccaa54055b05253057890b0015f11a04');
INSERT INTO public.contents VALUES ('47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d', '\x789c15c9cb0900201003d186e660fcadd6b26cff6d1821300f9299428d5b644781b6d5d042d35a4c86ab81fccb3c04bb8cbf7af6df0fa6');
INSERT INTO public.contents VALUES ('6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b', '\x789c2b4f4c4fb552a82ecdcb2c39bcd24ae151d31afddcfccce25aaee2ccaa542b2e0585d2bc548582fce2e2cca4cc1c889a6825f5dcd494ccd25c75251d0525f59cc4a2f4540833a314c48ae5ca492dab84e84535152854965894995892999f570c52a0a0a0ab505d9c69a5a004b24ec15601c9e4c49cfca2622b8572a00315b4140c0d546bb16a805b8faade08457d5e7e1e5cc6182403006f694dc8');
INSERT INTO public.contents VALUES ('8f6e6fa8f8ac5e67b2027be7f02819aa46508c0fd9c0c52cee158489452bd96f', '\x789c2b2dc84e4d2db052305078d4b486ab3823b128d54ac110c4d1cfcdcf2c56d057d0c8492dab54d0553032808b6a72010033591374');
INSERT INTO public.contents VALUES ('7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0', '\x789c1588db0900300c8416f223d7776709d97f8d5e4150cccc86825be464d0ed407e721d36cb161aa897f3530f61ff0d35');
INSERT INTO public.contents VALUES ('1b04e70accd93fa9ddaa0a8caaed57c6d21ee1df43de571d8fe037260486cdb5', '\x789c6d8e4d0ac2301484f739c510908228feed029ea4b88818ea833491bca6454b37de46f016dec493d850a816dc0d6fbe99798d2e8c421b1d55af87c2fbfe5c69d709a69b510288cee0e299e9487620729995e644b1cce40232b33a146690e798d44158535f87ecb7b3f4c4fda9d6817445de710280255a260599e6b0c74fb3b63eb042d3bf873936eb59f73730ce4ff9ed8477de8dce2e391f8fe64cdf');
INSERT INTO public.definitions VALUES ('e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601', '{"unité":"€/mois"}', '["pay",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["pay","value"],0,""]],["convert","€/mois"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('d92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10', '{"une possibilité":["''small''","''medium''","''large''"]}', '["size",["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["size","value"],0,""],[["constant",[],["small",null],1,"''small''"],["constant",[],["medium",null],1,"''medium''"],["constant",[],["large",null],1,"''large''"]],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85', '{"unité":"€/mois","variations":[{"si":"size = ''small''","alors":"pay * 10%"},{"si":"size = ''medium''","alors":"pay * 20%"},{"sinon":"pay * 30%"}]}', '["tax",["call",[["answerable",[["cases",[["operation",[["name",[],"size",0,"size"],["constant",[],["small",null],0,"''small''"]],["="],3,"expression"],["operation",[["name",[],"pay",0,"pay"],["constant",[],[10.0,"%"],0,"10%"]],["*"],3,"expression"],["operation",[["name",[],"size",0,"size"],["constant",[],["medium",null],0,"''medium''"]],["="],4,"expression"],["operation",[["name",[],"pay",0,"pay"],["constant",[],[20.0,"%"],0,"20%"]],["*"],4,"expression"],["constant",[],[{"mark":"oui"},null],0,""],["operation",[["name",[],"pay",0,"pay"],["constant",[],[30.0,"%"],0,"30%"]],["*"],5,"expression"]],null,2,"variations"]],["tax","value"],0,""]],["convert","€/mois"],1,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('188ae655f7541974e4b32255c00bcb05f5eba7fdbeecc81bccc9f769f232c9be', '{"par défaut":"0 m2"}', '["garden",["default",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["garden","value"],0,""],["asks",[["constant",[],[0.0,"m2"],0,"0 m2"]],"garden",0,""]],null,0,"par défaut"],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('b880729c7fdafe4b431a87e440b72f3f0e4eeb5ac61d8b2cc30712c555d20b53', '{"valeur":"garden * 1 €/m2"}', '["upkeep",["answerable",[["operation",[["name",[],"garden",0,"garden"],["constant",[],[1.0,"€/m2"],0,"1 €/m2"]],["*"],0,"expression"]],["upkeep","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('d5a642507c304afaaf21b734742f6634cfcd6d49ba3d146da8b2b24d4a9b014d', '{"valeur":"size = \"small\""}', '["small",["answerable",[["operation",[["name",[],"size",0,"size"],["constant",[],["small",null],0,"\"small\""]],["="],0,"expression"]],["small","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819', '{"unité":"€/mois"}', '["wage",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["wage","value"],0,""]],["convert","€/mois"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04', '{"une possibilité":["''medium''","''large''","''huge''"]}', '["size",["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["size","value"],0,""],[["constant",[],["medium",null],1,"''medium''"],["constant",[],["large",null],1,"''large''"],["constant",[],["huge",null],1,"''huge''"]],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4', '{"unité":"€/mois","variations":[{"si":"size = ''medium''","alors":"wage * 10%"},{"si":"size = ''large''","alors":"wage * 20%"},{"sinon":"wage * 30%"}]}', '["levy",["call",[["answerable",[["cases",[["operation",[["name",[],"size",0,"size"],["constant",[],["medium",null],0,"''medium''"]],["="],3,"expression"],["operation",[["name",[],"wage",0,"wage"],["constant",[],[10.0,"%"],0,"10%"]],["*"],3,"expression"],["operation",[["name",[],"size",0,"size"],["constant",[],["large",null],0,"''large''"]],["="],4,"expression"],["operation",[["name",[],"wage",0,"wage"],["constant",[],[20.0,"%"],0,"20%"]],["*"],4,"expression"],["constant",[],[{"mark":"oui"},null],0,""],["operation",[["name",[],"wage",0,"wage"],["constant",[],[30.0,"%"],0,"30%"]],["*"],5,"expression"]],null,2,"variations"]],["levy","value"],0,""]],["convert","€/mois"],1,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('583d9874390c102f99e9d3bc70cb3ac3f3e169df8bad3129205537be959ec62d', '{"valeur":"0 €"}', '["upkeep",["answerable",[["constant",[],[0.0,"€"],0,"0 €"]],["upkeep","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('8e4f8d33308d60af5620769ba37621e57d2dea13d05919efe72f3b36b1c0e089', '{"valeur":"1 €/mois / (levy - 20 €/mois)"}', '["share",["answerable",[["operation",[["constant",[],[1.0,"€/mois"],0,"1 €/mois"],["operation",[["name",[],"levy",0,"levy"],["constant",[],[20.0,"€/mois"],0,"20 €/mois"]],["-"],0,"expression"]],["/"],0,"expression"]],["share","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('252a329baea2416dbec9315555bcd3ef5c0059b70dcad0b19d3c8707860cdc3a', '{"unité":"€/an"}', '["wage",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["wage","value"],0,""]],["convert","€/an"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.followed_rules VALUES (1, 1, 0, 1, 1, 2, 4421149003697624612);
INSERT INTO public.followed_rules VALUES (1, 2, 1, 2, 1, 2, -771169952390414450);
INSERT INTO public.followed_rules VALUES (2, 1, 0, 1, 1, 4, -6295491600690565958);
INSERT INTO public.followed_rules VALUES (2, 2, 1, 2, 1, 4, -4307437554976489420);
INSERT INTO public.followed_rules VALUES (3, 6, 0, 6, 1, 5, 7218445930803192353);
INSERT INTO public.followed_rules VALUES (4, 1, 0, 1, 1, 6, -2191222156414184258);
INSERT INTO public.followed_rules VALUES (5, 7, 0, 7, 2, 12, -6416486567703891953);
INSERT INTO public.followed_rules VALUES (1, 9, 2, 9, 3, 14, 6128032141312705829);
INSERT INTO public.followed_rules VALUES (4, 9, 1, 9, 3, 14, -1608940726190949090);
INSERT INTO public.followed_rules VALUES (5, 9, 1, 9, 3, 14, -3400756200051086715);
INSERT INTO public.recomputations VALUES (1, 1, 8, 2, -3535146395219683991);
INSERT INTO public.recomputations VALUES (2, 2, 10, 2, -175686663175875374);
INSERT INTO public.recomputations VALUES (3, 1, 14, 3, -4086000461580997380);
INSERT INTO public.result_remarks VALUES (-1796567119936513525, '{"missing":[],"warnings":[],"more":{},"verdict":true}');
INSERT INTO public.result_remarks VALUES (6102398959006087365, '{"missing":[],"warnings":[],"more":{"message":"more.yaml:2: in ''share'': division by zero\n    Test the divisor first, with ''applicable si'' or ''variations''."},"verdict":false}');
INSERT INTO public.results VALUES (1, 1, 1, 2, 1, 'value', 10, NULL, '€/mois', 0, -355216419766612697);
INSERT INTO public.results VALUES (1, 2, 1, 2, 2, 'value', 300, NULL, '€', 0, 4427766906579697495);
INSERT INTO public.results VALUES (2, 1, 1, 4, 1, 'value', 10, NULL, '€/mois', 0, 467138084941690699);
INSERT INTO public.results VALUES (2, 2, 1, 4, 2, 'value', 300, NULL, '€', 0, -8969801218625866894);
INSERT INTO public.results VALUES (3, 6, 1, 5, 6, 'value', NULL, 'non', NULL, -1796567119936513525, -7699878476282405733);
INSERT INTO public.results VALUES (4, 1, 1, 6, 1, 'value', 20, NULL, '€/mois', 0, -3553415099688481439);
INSERT INTO public.results VALUES (1, 1, 2, 8, 7, 'value', 10, NULL, '€/mois', 0, 8794985036436132138);
INSERT INTO public.results VALUES (1, 2, 2, 8, 2, 'value', 0, NULL, '€', 0, 6761829915854314247);
INSERT INTO public.results VALUES (4, 1, 2, 8, 7, 'value', 20, NULL, '€/mois', 0, 3333599937288038215);
INSERT INTO public.results VALUES (2, 1, 2, 10, 7, 'value', 10, NULL, '€/mois', 0, -7675581619759073412);
INSERT INTO public.results VALUES (2, 2, 2, 10, 2, 'value', 0, NULL, '€', 0, -8976835503876195708);
INSERT INTO public.results VALUES (5, 7, 2, 12, 7, 'value', 10, NULL, '€/mois', 0, 6883222803900630191);
INSERT INTO public.results VALUES (1, 9, 3, 14, 9, 'value', -0.1, NULL, NULL, 0, 7179549122249053356);
INSERT INTO public.results VALUES (4, 9, 3, 14, 9, 'error', NULL, NULL, NULL, 6102398959006087365, -4240624019086527525);
INSERT INTO public.results VALUES (5, 9, 3, 14, 9, 'value', -0.1, NULL, NULL, 0, -612457561304306675);
INSERT INTO public.rule_names VALUES (1, 'tax', -7487559516779554532);
INSERT INTO public.rule_names VALUES (2, 'upkeep', -8556113919871773648);
INSERT INTO public.rule_names VALUES (3, 'pay', -6134860719397045855);
INSERT INTO public.rule_names VALUES (4, 'size', -497640955192379664);
INSERT INTO public.rule_names VALUES (5, 'garden', -4001770762300757293);
INSERT INTO public.rule_names VALUES (6, 'small', 5657695706333566616);
INSERT INTO public.rule_names VALUES (7, 'levy', 576335957940646486);
INSERT INTO public.rule_names VALUES (8, 'wage', -1504641184251198337);
INSERT INTO public.rule_names VALUES (9, 'share', 5899485227215681468);
INSERT INTO public.rule_references VALUES (1, 1, 1, 2, 'tax', 'value', 'size', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (2, 1, 1, 2, 'tax', 'value', 'pay', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (3, 1, 1, 2, 'upkeep', 'value', 'garden', 'value', 'reference', 0);
INSERT INTO public.rule_references VALUES (4, 1, 1, 2, 'small', 'value', 'size', 'value', 'reference', 0);
INSERT INTO public.rule_references VALUES (9, 1, 2, NULL, 'levy', 'value', 'size', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (10, 1, 2, NULL, 'levy', 'value', 'wage', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (11, 1, 2, NULL, 'share', 'value', 'levy', 'value', 'reference', 0);
INSERT INTO public.rule_references VALUES (5, 2, 1, 2, 'tax', 'value', 'size', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (6, 2, 1, 2, 'tax', 'value', 'pay', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (7, 2, 1, 2, 'upkeep', 'value', 'garden', 'value', 'reference', 0);
INSERT INTO public.rule_references VALUES (8, 2, 1, 2, 'small', 'value', 'size', 'value', 'reference', 0);
INSERT INTO public.rule_references VALUES (12, 2, 2, 3, 'levy', 'value', 'size', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (13, 2, 2, 3, 'levy', 'value', 'wage', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (14, 2, 2, 3, 'share', 'value', 'levy', 'value', 'reference', 0);
INSERT INTO public.rule_references VALUES (15, 2, 3, NULL, 'tax', 'value', 'size', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (16, 2, 3, NULL, 'tax', 'value', 'pay', 'value', 'reference', 3);
INSERT INTO public.rule_references VALUES (17, 2, 3, NULL, 'upkeep', 'value', 'garden', 'value', 'reference', 0);
INSERT INTO public.rule_references VALUES (18, 2, 3, NULL, 'small', 'value', 'size', 'value', 'reference', 0);
INSERT INTO public.rules VALUES (1, 1, 1, 2, 'pay', '', 'Pay', 'number', false, 'r.yaml', 1, 'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84', 'e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601');
INSERT INTO public.rules VALUES (2, 1, 1, 2, 'size', '', 'Size', 'string', false, 'r.yaml', 2, '26fd31250dfd63c9b06e14b55154e47fed3fa172e2b548277247ec6439fa0d47', 'd92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10');
INSERT INTO public.rules VALUES (3, 1, 1, 2, 'tax', '', 'Tax', 'number', false, 'r.yaml', 4, '0a5d188bc21fa2a672abc0a57d5b2e0d776f76b2811b76db9162a4e2b98121b6', 'a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85');
INSERT INTO public.rules VALUES (4, 1, 1, 2, 'garden', '', 'Garden', 'number', false, 'more.yaml', 1, 'accd69714cab622919e4f175a4c35cb7ddc52e2fd3b01ef7fcbc0966ca73e559', '188ae655f7541974e4b32255c00bcb05f5eba7fdbeecc81bccc9f769f232c9be');
INSERT INTO public.rules VALUES (5, 1, 1, 2, 'upkeep', '', 'Upkeep', 'number', false, 'more.yaml', 2, 'b5c9a22f692c59c1e299950cccdd3224de8a35eeb033cd8991bdbdf3ca719cd8', 'b880729c7fdafe4b431a87e440b72f3f0e4eeb5ac61d8b2cc30712c555d20b53');
INSERT INTO public.rules VALUES (6, 1, 1, 2, 'small', '', 'Small', 'boolean', false, 'more.yaml', 3, 'dc37ee68178492fafc57d14d933c57022dfba991569e7b6f0b59402069e4d91a', 'd5a642507c304afaaf21b734742f6634cfcd6d49ba3d146da8b2b24d4a9b014d');
INSERT INTO public.rules VALUES (14, 1, 2, NULL, 'size', '', 'Size', 'string', false, 'r.yaml', 2, '0b9fdb597c5d7ccba8b6a8e35c15e9ba0c000326634d286cae1791cc4fa565a4', '9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04');
INSERT INTO public.rules VALUES (15, 1, 2, NULL, 'levy', '', 'Levy', 'number', false, 'r.yaml', 4, '75729a2f75e2f4baa4fe7bb57ee96ce3c532127d6df15cf4d56ba4cc68fe8056', '94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4');
INSERT INTO public.rules VALUES (16, 1, 2, NULL, 'upkeep', '', 'Upkeep', 'number', false, 'more.yaml', 1, 'bde8f26183feb789a3c0565bf38cf1dcd770b42eabb1bf6361aad79bf3f36df3', '583d9874390c102f99e9d3bc70cb3ac3f3e169df8bad3129205537be959ec62d');
INSERT INTO public.rules VALUES (17, 1, 2, NULL, 'share', '', 'Share', 'number', false, 'more.yaml', 2, '3aab90a4e46d3427b17a41af0e922984a0b3ad77dcc455fb4fade7879282accb', '8e4f8d33308d60af5620769ba37621e57d2dea13d05919efe72f3b36b1c0e089');
INSERT INTO public.rules VALUES (7, 2, 1, 2, 'pay', '', 'Pay', 'number', false, 'r.yaml', 1, 'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84', 'e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601');
INSERT INTO public.rules VALUES (8, 2, 1, 2, 'size', '', 'Size', 'string', false, 'r.yaml', 2, '26fd31250dfd63c9b06e14b55154e47fed3fa172e2b548277247ec6439fa0d47', 'd92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10');
INSERT INTO public.rules VALUES (9, 2, 1, 2, 'tax', '', 'Tax', 'number', false, 'r.yaml', 4, '0a5d188bc21fa2a672abc0a57d5b2e0d776f76b2811b76db9162a4e2b98121b6', 'a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85');
INSERT INTO public.rules VALUES (10, 2, 1, 2, 'garden', '', 'Garden', 'number', false, 'more.yaml', 1, 'accd69714cab622919e4f175a4c35cb7ddc52e2fd3b01ef7fcbc0966ca73e559', '188ae655f7541974e4b32255c00bcb05f5eba7fdbeecc81bccc9f769f232c9be');
INSERT INTO public.rules VALUES (11, 2, 1, 2, 'upkeep', '', 'Upkeep', 'number', false, 'more.yaml', 2, 'b5c9a22f692c59c1e299950cccdd3224de8a35eeb033cd8991bdbdf3ca719cd8', 'b880729c7fdafe4b431a87e440b72f3f0e4eeb5ac61d8b2cc30712c555d20b53');
INSERT INTO public.rules VALUES (12, 2, 1, 2, 'small', '', 'Small', 'boolean', false, 'more.yaml', 3, 'dc37ee68178492fafc57d14d933c57022dfba991569e7b6f0b59402069e4d91a', 'd5a642507c304afaaf21b734742f6634cfcd6d49ba3d146da8b2b24d4a9b014d');
INSERT INTO public.rules VALUES (18, 2, 2, 3, 'wage', '', 'Wage', 'number', false, 'r.yaml', 1, 'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84', '51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819');
INSERT INTO public.rules VALUES (19, 2, 2, 3, 'size', '', 'Size', 'string', false, 'r.yaml', 2, '0b9fdb597c5d7ccba8b6a8e35c15e9ba0c000326634d286cae1791cc4fa565a4', '9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04');
INSERT INTO public.rules VALUES (20, 2, 2, 3, 'levy', '', 'Levy', 'number', false, 'r.yaml', 4, '75729a2f75e2f4baa4fe7bb57ee96ce3c532127d6df15cf4d56ba4cc68fe8056', '94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4');
INSERT INTO public.rules VALUES (21, 2, 2, 3, 'upkeep', '', 'Upkeep', 'number', false, 'more.yaml', 1, 'bde8f26183feb789a3c0565bf38cf1dcd770b42eabb1bf6361aad79bf3f36df3', '583d9874390c102f99e9d3bc70cb3ac3f3e169df8bad3129205537be959ec62d');
INSERT INTO public.rules VALUES (13, 1, 2, 3, 'wage', '', 'Wage', 'number', false, 'r.yaml', 1, 'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84', '51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819');
INSERT INTO public.rules VALUES (22, 2, 2, 3, 'share', '', 'Share', 'number', false, 'more.yaml', 2, '3aab90a4e46d3427b17a41af0e922984a0b3ad77dcc455fb4fade7879282accb', '8e4f8d33308d60af5620769ba37621e57d2dea13d05919efe72f3b36b1c0e089');
INSERT INTO public.rules VALUES (23, 2, 3, NULL, 'pay', '', 'Pay', 'number', false, 'r.yaml', 1, 'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84', 'e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601');
INSERT INTO public.rules VALUES (24, 2, 3, NULL, 'size', '', 'Size', 'string', false, 'r.yaml', 2, '26fd31250dfd63c9b06e14b55154e47fed3fa172e2b548277247ec6439fa0d47', 'd92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10');
INSERT INTO public.rules VALUES (25, 2, 3, NULL, 'tax', '', 'Tax', 'number', false, 'r.yaml', 4, '0a5d188bc21fa2a672abc0a57d5b2e0d776f76b2811b76db9162a4e2b98121b6', 'a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85');
INSERT INTO public.rules VALUES (26, 2, 3, NULL, 'garden', '', 'Garden', 'number', false, 'more.yaml', 1, 'accd69714cab622919e4f175a4c35cb7ddc52e2fd3b01ef7fcbc0966ca73e559', '188ae655f7541974e4b32255c00bcb05f5eba7fdbeecc81bccc9f769f232c9be');
INSERT INTO public.rules VALUES (27, 2, 3, NULL, 'upkeep', '', 'Upkeep', 'number', false, 'more.yaml', 2, 'b5c9a22f692c59c1e299950cccdd3224de8a35eeb033cd8991bdbdf3ca719cd8', 'b880729c7fdafe4b431a87e440b72f3f0e4eeb5ac61d8b2cc30712c555d20b53');
INSERT INTO public.rules VALUES (28, 2, 3, NULL, 'small', '', 'Small', 'boolean', false, 'more.yaml', 3, 'dc37ee68178492fafc57d14d933c57022dfba991569e7b6f0b59402069e4d91a', 'd5a642507c304afaaf21b734742f6634cfcd6d49ba3d146da8b2b24d4a9b014d');
INSERT INTO public.rules VALUES (29, 1, 3, NULL, 'wage', '', 'Wage', 'number', false, 'r.yaml', 1, '46dc79a5aef8bd656e25b06bf24f2d45bc553bca2917aafba8e0f2c595aa1eed', '252a329baea2416dbec9315555bcd3ef5c0059b70dcad0b19d3c8707860cdc3a');
INSERT INTO public.rulestore_version VALUES ('0006');
INSERT INTO public.situation_answers VALUES (1, 0, 3, '"100"', 100, NULL);
INSERT INTO public.situation_answers VALUES (1, 1, 4, '"''small''"', NULL, 'small');
INSERT INTO public.situation_answers VALUES (1, 2, 5, '"300 m2"', 300, 'm2');
INSERT INTO public.situation_answers VALUES (2, 0, 3, '"100"', 100, NULL);
INSERT INTO public.situation_answers VALUES (2, 1, 4, '"''small''"', NULL, 'small');
INSERT INTO public.situation_answers VALUES (2, 2, 5, '"300 m2"', 300, 'm2');
INSERT INTO public.situation_answers VALUES (3, 0, 3, '"100"', 100, NULL);
INSERT INTO public.situation_answers VALUES (3, 1, 4, '"''medium''"', NULL, 'medium');
INSERT INTO public.situation_answers VALUES (4, 0, 3, '"100"', 100, NULL);
INSERT INTO public.situation_answers VALUES (4, 1, 4, '"''medium''"', NULL, 'medium');
INSERT INTO public.situation_answers VALUES (5, 0, 8, '"100"', 100, NULL);
INSERT INTO public.situation_answers VALUES (5, 1, 4, '"''medium''"', NULL, 'medium');
INSERT INTO public.situation_revisions VALUES (1, 1, 2, 1, '2026-06-15', false, -7448594135096373439);
INSERT INTO public.situation_revisions VALUES (2, 2, 4, 1, '2026-06-15', false, 1939562439152187288);
INSERT INTO public.situation_revisions VALUES (3, 3, 5, 1, '2026-06-15', false, 8561233793713245296);
INSERT INTO public.situation_revisions VALUES (4, 3, 6, 1, '2026-06-15', false, -396077757464440037);
INSERT INTO public.situation_revisions VALUES (5, 4, 12, 2, '2026-06-15', false, 5729092245343752057);
INSERT INTO public.situations VALUES (1, 1, 'one', '');
INSERT INTO public.situations VALUES (2, 2, 'one', '');
INSERT INTO public.situations VALUES (3, 1, 'other', '');
INSERT INTO public.situations VALUES (4, 1, 'later', '');
INSERT INTO public.source_files VALUES (1, 1, 1, 2, 'r.yaml', 0, '880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6');
INSERT INTO public.source_files VALUES (2, 1, 1, 2, 'more.yaml', 1, '07fd1d9755797ce109ddcf6fed6e455f4f7fc88d49214db1ab23f703f3329155');
INSERT INTO public.source_files VALUES (6, 1, 2, NULL, 'more.yaml', 1, '8f6e6fa8f8ac5e67b2027be7f02819aa46508c0fd9c0c52cee158489452bd96f');
INSERT INTO public.source_files VALUES (3, 2, 1, 2, 'r.yaml', 0, '880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6');
INSERT INTO public.source_files VALUES (4, 2, 1, 2, 'more.yaml', 1, '07fd1d9755797ce109ddcf6fed6e455f4f7fc88d49214db1ab23f703f3329155');
INSERT INTO public.source_files VALUES (7, 2, 2, 3, 'r.yaml', 0, '6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b');
INSERT INTO public.source_files VALUES (8, 2, 2, 3, 'more.yaml', 1, '8f6e6fa8f8ac5e67b2027be7f02819aa46508c0fd9c0c52cee158489452bd96f');
INSERT INTO public.source_files VALUES (9, 2, 3, NULL, 'r.yaml', 0, '880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6');
INSERT INTO public.source_files VALUES (10, 2, 3, NULL, 'more.yaml', 1, '07fd1d9755797ce109ddcf6fed6e455f4f7fc88d49214db1ab23f703f3329155');
INSERT INTO public.source_files VALUES (5, 1, 2, 3, 'r.yaml', 0, '6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b');
INSERT INTO public.source_files VALUES (11, 1, 3, NULL, 'r.yaml', 0, '1b04e70accd93fa9ddaa0a8caaed57c6d21ee1df43de571d8fe037260486cdb5');
INSERT INTO public.store_runs VALUES (1, '2027-01-02 06:40:48', 'import', 't', '', '0.1.0+362bf3160149', '{}', 0, 0);
INSERT INTO public.store_runs VALUES (2, '2027-01-02 06:40:49', 'save', 't', '', '0.1.0+362bf3160149', '{"filter_possibilities":false,"plural_units":false}', 1, 2);
INSERT INTO public.store_runs VALUES (3, '2027-01-02 06:40:49', 'import', 't', '', '0.1.0+362bf3160149', '{}', 0, 0);
INSERT INTO public.store_runs VALUES (4, '2027-01-02 06:40:49', 'save', 't', '', '0.1.0+362bf3160149', '{"filter_possibilities":false,"plural_units":false}', 1, 2);
INSERT INTO public.store_runs VALUES (5, '2027-01-02 06:40:50', 'save', 't', '', '0.1.0+362bf3160149', '{"filter_possibilities":false,"plural_units":false}', 1, 1);
INSERT INTO public.store_runs VALUES (6, '2027-01-02 06:40:50', 'save', 't', '', '0.1.0+362bf3160149', '{"filter_possibilities":false,"plural_units":false}', 1, 1);
INSERT INTO public.store_runs VALUES (7, '2027-01-02 06:40:50', 'import', 't', '', '0.1.0+362bf3160149', '{}', 0, 0);
INSERT INTO public.store_runs VALUES (8, '2027-01-02 06:40:51', 'recompute', 't', '', '0.1.0+362bf3160149', '{"filter_possibilities":false,"plural_units":false}', 0, 3);
INSERT INTO public.store_runs VALUES (9, '2027-01-02 06:40:51', 'import', 't', '', '0.1.0+362bf3160149', '{}', 0, 0);
INSERT INTO public.store_runs VALUES (10, '2027-01-02 06:40:51', 'recompute', 't', '', '0.1.0+362bf3160149', '{"filter_possibilities":false,"plural_units":false}', 0, 2);
INSERT INTO public.store_runs VALUES (11, '2027-01-02 06:40:52', 'restore', 't', 'Restore version 1', '0.1.0+362bf3160149', '{}', 0, 0);
INSERT INTO public.store_runs VALUES (12, '2027-01-02 06:40:52', 'save', 't', '', '0.1.0+362bf3160149', '{"filter_possibilities":false,"plural_units":false}', 1, 1);
INSERT INTO public.store_runs VALUES (13, '2027-01-02 06:40:52', 'import', 't', '', '0.1.0+362bf3160149', '{}', 0, 0);
INSERT INTO public.store_runs VALUES (14, '2027-01-02 06:40:53', 'recompute', 't', '', '0.1.0+362bf3160149', '{"filter_possibilities":false,"plural_units":false}', 0, 3);
INSERT INTO public.tag_moves VALUES (1, 1, 1, 'v1', 1);
INSERT INTO public.tag_moves VALUES (2, 2, 3, 'v1', 1);
INSERT INTO public.tag_moves VALUES (3, 1, 13, 'v3', 3);
INSERT INTO public.version_migrations VALUES (1, 1, 8, 2, '{"keysToMigrate":{"garden":"","pay":"wage","tax":"levy"},"valuesToMigrate":{"size":{"small":"medium","medium":"large"}}}', '{"keysToMigrate":{"garden":"","pay":"wage","tax":"levy"},"valuesToMigrate":{"size":{"small":"medium"}}}', 4144218413479941703);
INSERT INTO public.version_migrations VALUES (2, 2, 10, 2, '{"keysToMigrate":{"garden":"","pay":"wage","tax":"levy"},"valuesToMigrate":{"size":{"small":"medium","medium":"large"}}}', '{"keysToMigrate":{"garden":"","pay":"wage","tax":"levy"},"valuesToMigrate":{"size":{"small":"medium"}}}', -320438145678189522);
INSERT INTO public.versions VALUES (1, 1, '2027-01-02 06:40:48', '', '1', false, NULL, 6, 'a8ed0637ff9ddd69699038bf81e529de4e2401b5e95fed479c05c4fb8911cc48', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d"}', NULL, 'import', 1);
INSERT INTO public.versions VALUES (2, 1, '2027-01-02 06:40:49', '', '1', false, NULL, 6, 'a8ed0637ff9ddd69699038bf81e529de4e2401b5e95fed479c05c4fb8911cc48', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d"}', NULL, 'import', 3);
INSERT INTO public.versions VALUES (1, 2, '2027-01-02 06:40:50', '', '1', false, NULL, 5, 'b3b0574948f74853e1db1aa5ca10d1300e1c1921661d36dead04f00a205f152f', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0"}', 1, 'import', 7);
INSERT INTO public.versions VALUES (2, 2, '2027-01-02 06:40:51', '', '1', false, NULL, 5, 'b3b0574948f74853e1db1aa5ca10d1300e1c1921661d36dead04f00a205f152f', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0"}', 1, 'import', 9);
INSERT INTO public.versions VALUES (2, 3, '2027-01-02 06:40:52', 'Restore version 1', '1', false, NULL, 6, 'a8ed0637ff9ddd69699038bf81e529de4e2401b5e95fed479c05c4fb8911cc48', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"schedule":"47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d"}', 1, 'restore', 11);
INSERT INTO public.versions VALUES (1, 3, '2027-01-02 06:40:52', '', '1', false, NULL, 5, '2f07d5085831101ccffac8bfb37da85e7cf511b7807ad2c6800db646f933ba2d', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0"}', 2, 'import', 13);
SELECT pg_catalog.setval('public.bases_id_seq', 2, true);
SELECT pg_catalog.setval('public.enactments_id_seq', 1, false);
SELECT pg_catalog.setval('public.namespaces_id_seq', 1, false);
SELECT pg_catalog.setval('public.recomputations_id_seq', 3, true);
SELECT pg_catalog.setval('public.replacements_id_seq', 1, false);
SELECT pg_catalog.setval('public.rule_metadata_id_seq', 1, false);
SELECT pg_catalog.setval('public.rule_references_id_seq', 18, true);
SELECT pg_catalog.setval('public.rules_id_seq', 29, true);
SELECT pg_catalog.setval('public.source_files_id_seq', 11, true);
SELECT pg_catalog.setval('public.tag_moves_id_seq', 3, true);
SELECT pg_catalog.setval('public.version_migrations_id_seq', 2, true);
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_name_key UNIQUE (name);
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.contents
    ADD CONSTRAINT contents_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT definitions_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.enactments
    ADD CONSTRAINT enactments_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.followed_rules
    ADD CONSTRAINT followed_rules_pkey PRIMARY KEY (revision_id, series);
ALTER TABLE ONLY public.git_commits
    ADD CONSTRAINT git_commits_pkey PRIMARY KEY (base_id, hash);
ALTER TABLE ONLY public.namespaces
    ADD CONSTRAINT namespaces_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.recomputations
    ADD CONSTRAINT recomputations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.replacements
    ADD CONSTRAINT replacements_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.result_remarks
    ADD CONSTRAINT result_remarks_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_pkey PRIMARY KEY (revision_id, series, version, run_id);
ALTER TABLE ONLY public.rule_metadata
    ADD CONSTRAINT rule_metadata_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rule_names
    ADD CONSTRAINT rule_names_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rule_references
    ADD CONSTRAINT rule_references_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rulestore_version
    ADD CONSTRAINT rulestore_version_pkey PRIMARY KEY (version_num);
ALTER TABLE ONLY public.situation_answers
    ADD CONSTRAINT situation_answers_pkey PRIMARY KEY (revision_id, "position");
ALTER TABLE ONLY public.situation_revisions
    ADD CONSTRAINT situation_revisions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_base_id_name_period_key UNIQUE (base_id, name, period);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.store_runs
    ADD CONSTRAINT store_runs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tag_moves
    ADD CONSTRAINT tag_moves_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.version_migrations
    ADD CONSTRAINT version_migrations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.versions
    ADD CONSTRAINT versions_pkey PRIMARY KEY (base_id, number);
CREATE INDEX ix_rules_name ON public.rules USING btree (base_id, name);
CREATE INDEX ix_situation_revisions ON public.situation_revisions USING btree (situation_id);
ALTER TABLE ONLY public.enactments
    ADD CONSTRAINT enactments_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.enactments
    ADD CONSTRAINT enactments_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.store_runs(id);
ALTER TABLE ONLY public.followed_rules
    ADD CONSTRAINT followed_rules_revision_id_fkey FOREIGN KEY (revision_id) REFERENCES public.situation_revisions(id);
ALTER TABLE ONLY public.followed_rules
    ADD CONSTRAINT followed_rules_rule_id_fkey FOREIGN KEY (rule_id) REFERENCES public.rule_names(id);
ALTER TABLE ONLY public.followed_rules
    ADD CONSTRAINT followed_rules_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.store_runs(id);
ALTER TABLE ONLY public.git_commits
    ADD CONSTRAINT git_commits_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.namespaces
    ADD CONSTRAINT namespaces_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.recomputations
    ADD CONSTRAINT recomputations_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.recomputations
    ADD CONSTRAINT recomputations_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.store_runs(id);
ALTER TABLE ONLY public.replacements
    ADD CONSTRAINT replacements_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_revision_id_series_fkey FOREIGN KEY (revision_id, series) REFERENCES public.followed_rules(revision_id, series);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_rule_id_fkey FOREIGN KEY (rule_id) REFERENCES public.rule_names(id);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.store_runs(id);
ALTER TABLE ONLY public.rule_metadata
    ADD CONSTRAINT rule_metadata_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rule_references
    ADD CONSTRAINT rule_references_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_definition_hash_fkey FOREIGN KEY (definition_hash) REFERENCES public.definitions(hash);
ALTER TABLE ONLY public.situation_answers
    ADD CONSTRAINT situation_answers_revision_id_fkey FOREIGN KEY (revision_id) REFERENCES public.situation_revisions(id);
ALTER TABLE ONLY public.situation_answers
    ADD CONSTRAINT situation_answers_rule_id_fkey FOREIGN KEY (rule_id) REFERENCES public.rule_names(id);
ALTER TABLE ONLY public.situation_revisions
    ADD CONSTRAINT situation_revisions_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.store_runs(id);
ALTER TABLE ONLY public.situation_revisions
    ADD CONSTRAINT situation_revisions_situation_id_fkey FOREIGN KEY (situation_id) REFERENCES public.situations(id);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_content_hash_fkey FOREIGN KEY (content_hash) REFERENCES public.contents(hash);
ALTER TABLE ONLY public.tag_moves
    ADD CONSTRAINT tag_moves_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.tag_moves
    ADD CONSTRAINT tag_moves_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.store_runs(id);
ALTER TABLE ONLY public.version_migrations
    ADD CONSTRAINT version_migrations_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.version_migrations
    ADD CONSTRAINT version_migrations_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.store_runs(id);
ALTER TABLE ONLY public.versions
    ADD CONSTRAINT versions_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
