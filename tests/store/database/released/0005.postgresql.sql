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
CREATE TABLE public.result_reads (
    reads_hash text NOT NULL,
    rule text NOT NULL
);
CREATE TABLE public.results (
    situation_id integer NOT NULL,
    rule text NOT NULL,
    version integer NOT NULL,
    status text NOT NULL,
    number double precision,
    text text,
    unit text,
    outcome text NOT NULL,
    inputs_hash text NOT NULL,
    reads_hash text NOT NULL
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
CREATE TABLE public.situation_migrations (
    id integer NOT NULL,
    situation_id integer NOT NULL,
    version integer NOT NULL,
    instructions_hash text NOT NULL,
    answers_before text NOT NULL,
    rules_before text NOT NULL
);
CREATE SEQUENCE public.situation_migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.situation_migrations_id_seq OWNED BY public.situation_migrations.id;
CREATE TABLE public.situations (
    id integer NOT NULL,
    base_id integer NOT NULL,
    name text NOT NULL,
    answers text NOT NULL,
    rules text NOT NULL,
    today date NOT NULL,
    version integer DEFAULT 0 NOT NULL,
    unrecorded_until integer DEFAULT 0 NOT NULL
);
CREATE SEQUENCE public.situations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.situations_id_seq OWNED BY public.situations.id;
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
CREATE TABLE public.tags (
    base_id integer NOT NULL,
    name text NOT NULL,
    version integer NOT NULL
);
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
    reading text DEFAULT '{}'::text NOT NULL
);
ALTER TABLE ONLY public.bases ALTER COLUMN id SET DEFAULT nextval('public.bases_id_seq'::regclass);
ALTER TABLE ONLY public.namespaces ALTER COLUMN id SET DEFAULT nextval('public.namespaces_id_seq'::regclass);
ALTER TABLE ONLY public.replacements ALTER COLUMN id SET DEFAULT nextval('public.replacements_id_seq'::regclass);
ALTER TABLE ONLY public.rule_metadata ALTER COLUMN id SET DEFAULT nextval('public.rule_metadata_id_seq'::regclass);
ALTER TABLE ONLY public.rule_references ALTER COLUMN id SET DEFAULT nextval('public.rule_references_id_seq'::regclass);
ALTER TABLE ONLY public.rules ALTER COLUMN id SET DEFAULT nextval('public.rules_id_seq'::regclass);
ALTER TABLE ONLY public.situation_migrations ALTER COLUMN id SET DEFAULT nextval('public.situation_migrations_id_seq'::regclass);
ALTER TABLE ONLY public.situations ALTER COLUMN id SET DEFAULT nextval('public.situations_id_seq'::regclass);
ALTER TABLE ONLY public.source_files ALTER COLUMN id SET DEFAULT nextval('public.source_files_id_seq'::regclass);
INSERT INTO public.bases VALUES (1, 'default');
INSERT INTO public.bases VALUES (2, 'undone');
INSERT INTO public.contents VALUES ('880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6', '\x789c6d8d4d0ac2401483f73d4518900151fcdb0d781271f1c4411ecc1f7d6db1966ebc8de02dbc8927d152a40cb80bc99724516bd0d581abd7c3e07d7fae7c64e90be19b350550078b1445f8c46e640e4a8b27e7b45a40696fcf5cfb513b2a2f56ab6351d175ece6ab5faba192a9e218640080253a610335dc618f69995c2cc520518b3936eb59ff179fde337e9bf121865fb01b820f1fde4c6b');
INSERT INTO public.contents VALUES ('07fd1d9755797ce109ddcf6fed6e455f4f7fc88d49214db1ab23f703f3329155', '\x789c4b4f2c4a49cdb352a82e482c524839bc322db1b4c44ac14021d7a896abb4203b35b5c04a211dac46414bc150e151d31afd5c23aee2dcc49c1c2b85e2ccaa54055b05253057890b0015f11a04');
INSERT INTO public.contents VALUES ('47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d', '\x789c15c9cb0900201003d186e660fcadd6b26cff6d1821300f9299428d5b644781b6d5d042d35a4c86ab81fccb3c04bb8cbf7af6df0fa6');
INSERT INTO public.contents VALUES ('6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b', '\x789c2b4f4c4fb552a82ecdcb2c39bcd24ae151d31afddcfccce25aaee2ccaa542b2e0585d2bc548582fce2e2cca4cc1c889a6825f5dcd494ccd25c75251d0525f59cc4a2f4540833a314c48ae5ca492dab84e84535152854965894995892999f570c52a0a0a0ab505d9c69a5a004b24ec15601c9e4c49cfca2622b8572a00315b4140c0d546bb16a805b8faade08457d5e7e1e5cc6182403006f694dc8');
INSERT INTO public.contents VALUES ('8f6e6fa8f8ac5e67b2027be7f02819aa46508c0fd9c0c52cee158489452bd96f', '\x789c2b2dc84e4d2db052305078d4b486ab3823b128d54ac110c4d1cfcdcf2c56d057d0c8492dab54d0553032808b6a72010033591374');
INSERT INTO public.contents VALUES ('7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0', '\x789c1588db0900300c8416f223d7776709d97f8d5e4150cccc86825be464d0ed407e721d36cb161aa897f3530f61ff0d35');
INSERT INTO public.contents VALUES ('b12e7bb82c293908e8c2c48c0804349eae2f71610760a1fc93b4e282b9ce7c28', '\x789c558ccb09803010447b99732a480fde6c60c125041395fc3486eddd05bd789a37306f0656ee79de27ef1215861d709416de60018383bac2498eb514bab4046e1d62d02854fe9bd9df6f460a41a791175fa39a1fa84c49af44e40181112886');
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
INSERT INTO public.result_reads VALUES ('e684a86b1d1cb401b1c3ea5cecf51a66', 'pay');
INSERT INTO public.result_reads VALUES ('e684a86b1d1cb401b1c3ea5cecf51a66', 'tax');
INSERT INTO public.result_reads VALUES ('e684a86b1d1cb401b1c3ea5cecf51a66', 'size');
INSERT INTO public.result_reads VALUES ('129d92b4fff5244ddb384e9ea66ccff0', 'upkeep');
INSERT INTO public.result_reads VALUES ('129d92b4fff5244ddb384e9ea66ccff0', 'garden');
INSERT INTO public.result_reads VALUES ('2485a2db603e07743f77a6f6bd288046', 'small');
INSERT INTO public.result_reads VALUES ('2485a2db603e07743f77a6f6bd288046', 'size');
INSERT INTO public.result_reads VALUES ('b934e3f7c4a956089103008a9858733f', 'upkeep');
INSERT INTO public.result_reads VALUES ('cf5670f7ac12d9d420a98a0b8c8c8653', 'levy');
INSERT INTO public.result_reads VALUES ('cf5670f7ac12d9d420a98a0b8c8c8653', 'size');
INSERT INTO public.result_reads VALUES ('cf5670f7ac12d9d420a98a0b8c8c8653', 'wage');
INSERT INTO public.result_reads VALUES ('1bb1ebc8d3ee3c384072a2a972a07163', 'levy');
INSERT INTO public.result_reads VALUES ('1bb1ebc8d3ee3c384072a2a972a07163', 'size');
INSERT INTO public.result_reads VALUES ('1bb1ebc8d3ee3c384072a2a972a07163', 'wage');
INSERT INTO public.result_reads VALUES ('1bb1ebc8d3ee3c384072a2a972a07163', 'share');
INSERT INTO public.results VALUES (1, 'tax', 1, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', '89412d81059d7f4faf2b5e4b4a6512461d54b05f7e04b1ba507c8321b05ff54f', 'e684a86b1d1cb401b1c3ea5cecf51a66');
INSERT INTO public.results VALUES (1, 'upkeep', 1, 'value', 300, NULL, '€', '{"status":"value","value":300.0,"unit":"€","missing":[]}', '13857aa0c0e18930365a60bd0566f8ac3b8da26ec3a12374895c9ae056fa9c67', '129d92b4fff5244ddb384e9ea66ccff0');
INSERT INTO public.results VALUES (2, 'tax', 1, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', '89412d81059d7f4faf2b5e4b4a6512461d54b05f7e04b1ba507c8321b05ff54f', 'e684a86b1d1cb401b1c3ea5cecf51a66');
INSERT INTO public.results VALUES (2, 'upkeep', 1, 'value', 300, NULL, '€', '{"status":"value","value":300.0,"unit":"€","missing":[]}', '13857aa0c0e18930365a60bd0566f8ac3b8da26ec3a12374895c9ae056fa9c67', '129d92b4fff5244ddb384e9ea66ccff0');
INSERT INTO public.results VALUES (3, 'small', 1, 'value', NULL, 'non', NULL, '{"status":"value","value":false,"unit":null,"missing":[]}', '2fc8457e21ea66ec4d22b26cdbdea112519e1797cfc2ceee4defb359d84fa3f7', '2485a2db603e07743f77a6f6bd288046');
INSERT INTO public.results VALUES (3, 'tax', 1, 'value', 20, NULL, '€/mois', '{"status":"value","value":20.0,"unit":"€/mois","missing":[]}', 'b441399fa01b5dc116f07987d817c1af7b8a0253fda4a4f9d3f1bd73474598bb', 'e684a86b1d1cb401b1c3ea5cecf51a66');
INSERT INTO public.results VALUES (1, 'levy', 2, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', 'e647a7fecb4a31e2ab31195f93b6cfd1a17b65490b6a81e2199dda80a104fdf9', 'cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO public.results VALUES (1, 'upkeep', 2, 'value', 0, NULL, '€', '{"status":"value","value":0.0,"unit":"€","missing":[]}', '94d7abd6116b2bb9c8e533701197fa54f3ff562cf51047d4017fae2da217f1cc', 'b934e3f7c4a956089103008a9858733f');
INSERT INTO public.results VALUES (3, 'levy', 2, 'value', 20, NULL, '€/mois', '{"status":"value","value":20.0,"unit":"€/mois","missing":[]}', '211235c412c87983504ffa69a93c91f49a6949a0d3437cae3e7a095d8bc2341b', 'cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO public.results VALUES (2, 'levy', 2, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', 'e647a7fecb4a31e2ab31195f93b6cfd1a17b65490b6a81e2199dda80a104fdf9', 'cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO public.results VALUES (2, 'upkeep', 2, 'value', 0, NULL, '€', '{"status":"value","value":0.0,"unit":"€","missing":[]}', '94d7abd6116b2bb9c8e533701197fa54f3ff562cf51047d4017fae2da217f1cc', 'b934e3f7c4a956089103008a9858733f');
INSERT INTO public.results VALUES (4, 'levy', 2, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', 'e647a7fecb4a31e2ab31195f93b6cfd1a17b65490b6a81e2199dda80a104fdf9', 'cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO public.results VALUES (4, 'levy', 3, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', 'a8cdf5433f5b1eb243b879101fa67f53357cdb624e0f2220875592129eee4fdb', 'cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO public.results VALUES (4, 'share', 3, 'value', -0.1, NULL, NULL, '{"status":"value","value":-0.1,"unit":null,"missing":[]}', '311f2b2ed7d4255e0dac5b2d708195524faf199a60c438aa7f3d98cb46bba60f', '1bb1ebc8d3ee3c384072a2a972a07163');
INSERT INTO public.results VALUES (1, 'levy', 3, 'value', 10, NULL, '€/mois', '{"status":"value","value":10.0,"unit":"€/mois","missing":[]}', 'a8cdf5433f5b1eb243b879101fa67f53357cdb624e0f2220875592129eee4fdb', 'cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO public.results VALUES (1, 'upkeep', 3, 'value', 0, NULL, '€', '{"status":"value","value":0.0,"unit":"€","missing":[]}', '035785b19e10b2cd83a495ff99d0af6c1bd48b9d2d84d4f0e3ee54ac302db56d', 'b934e3f7c4a956089103008a9858733f');
INSERT INTO public.results VALUES (1, 'share', 3, 'value', -0.1, NULL, NULL, '{"status":"value","value":-0.1,"unit":null,"missing":[]}', '311f2b2ed7d4255e0dac5b2d708195524faf199a60c438aa7f3d98cb46bba60f', '1bb1ebc8d3ee3c384072a2a972a07163');
INSERT INTO public.results VALUES (3, 'levy', 3, 'value', 20, NULL, '€/mois', '{"status":"value","value":20.0,"unit":"€/mois","missing":[]}', 'a1a93e9294820613b77076707b50f3aa39781ab59bee6367df6ee46529bf6986', 'cf5670f7ac12d9d420a98a0b8c8c8653');
INSERT INTO public.results VALUES (3, 'share', 3, 'error', NULL, NULL, NULL, '{"status":"error","value":null,"unit":null,"missing":[],"message":"more.yaml:2: in ''share'': division by zero\n    Test the divisor first, with ''applicable si'' or ''variations''."}', '', '1bb1ebc8d3ee3c384072a2a972a07163');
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
INSERT INTO public.rulestore_version VALUES ('0005');
INSERT INTO public.situation_migrations VALUES (1, 1, 2, 'b12e7bb82c293908e8c2c48c0804349eae2f71610760a1fc93b4e282b9ce7c28', '{"pay":"100","size":"''small''","garden":"300 m2"}', '["tax","upkeep"]');
INSERT INTO public.situation_migrations VALUES (2, 3, 2, 'b12e7bb82c293908e8c2c48c0804349eae2f71610760a1fc93b4e282b9ce7c28', '{"pay":"100","size":"''medium''"}', '["tax"]');
INSERT INTO public.situation_migrations VALUES (3, 2, 2, 'b12e7bb82c293908e8c2c48c0804349eae2f71610760a1fc93b4e282b9ce7c28', '{"pay":"100","size":"''small''","garden":"300 m2"}', '["tax","upkeep"]');
INSERT INTO public.situations VALUES (2, 2, 'one', '{"wage":"100","size":"''medium''"}', '["levy","upkeep"]', '2026-06-15', 1, 0);
INSERT INTO public.situations VALUES (4, 1, 'later', '{"wage":"100","size":"''medium''"}', '["levy","share"]', '2026-06-15', 2, 0);
INSERT INTO public.situations VALUES (1, 1, 'one', '{"wage":"100","size":"''medium''"}', '["levy","upkeep","share"]', '2026-06-15', 1, 0);
INSERT INTO public.situations VALUES (3, 1, 'other', '{"wage":"100","size":"''large''"}', '["levy","share"]', '2026-06-15', 1, 0);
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
INSERT INTO public.tags VALUES (1, 'v1', 1);
INSERT INTO public.tags VALUES (2, 'v1', 1);
INSERT INTO public.tags VALUES (1, 'v3', 3);
INSERT INTO public.versions VALUES (1, 1, '2026-12-25 19:34:28', '', '1', false, NULL, 6, 'a8ed0637ff9ddd69699038bf81e529de4e2401b5e95fed479c05c4fb8911cc48', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d"}');
INSERT INTO public.versions VALUES (2, 1, '2026-12-25 19:34:30', '', '1', false, NULL, 6, 'a8ed0637ff9ddd69699038bf81e529de4e2401b5e95fed479c05c4fb8911cc48', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d"}');
INSERT INTO public.versions VALUES (1, 2, '2026-12-25 19:34:33', '', '1', false, NULL, 5, 'b3b0574948f74853e1db1aa5ca10d1300e1c1921661d36dead04f00a205f152f', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0"}');
INSERT INTO public.versions VALUES (2, 2, '2026-12-25 19:34:34', '', '1', false, NULL, 5, 'b3b0574948f74853e1db1aa5ca10d1300e1c1921661d36dead04f00a205f152f', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0"}');
INSERT INTO public.versions VALUES (2, 3, '2026-12-25 19:34:36', 'Restore version 1', '1', false, NULL, 6, 'a8ed0637ff9ddd69699038bf81e529de4e2401b5e95fed479c05c4fb8911cc48', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"schedule":"47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d"}');
INSERT INTO public.versions VALUES (1, 3, '2026-12-25 19:34:38', '', '1', false, NULL, 5, '2f07d5085831101ccffac8bfb37da85e7cf511b7807ad2c6800db646f933ba2d', 3, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}', '{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"schedule":"7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0"}');
SELECT pg_catalog.setval('public.bases_id_seq', 2, true);
SELECT pg_catalog.setval('public.namespaces_id_seq', 1, false);
SELECT pg_catalog.setval('public.replacements_id_seq', 1, false);
SELECT pg_catalog.setval('public.rule_metadata_id_seq', 1, false);
SELECT pg_catalog.setval('public.rule_references_id_seq', 18, true);
SELECT pg_catalog.setval('public.rules_id_seq', 29, true);
SELECT pg_catalog.setval('public.situation_migrations_id_seq', 3, true);
SELECT pg_catalog.setval('public.situations_id_seq', 4, true);
SELECT pg_catalog.setval('public.source_files_id_seq', 11, true);
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_name_key UNIQUE (name);
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.contents
    ADD CONSTRAINT contents_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT definitions_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.git_commits
    ADD CONSTRAINT git_commits_pkey PRIMARY KEY (base_id, hash);
ALTER TABLE ONLY public.namespaces
    ADD CONSTRAINT namespaces_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.replacements
    ADD CONSTRAINT replacements_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.result_reads
    ADD CONSTRAINT result_reads_pkey PRIMARY KEY (reads_hash, rule);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_pkey PRIMARY KEY (situation_id, rule, version);
ALTER TABLE ONLY public.rule_metadata
    ADD CONSTRAINT rule_metadata_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rule_references
    ADD CONSTRAINT rule_references_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rulestore_version
    ADD CONSTRAINT rulestore_version_pkey PRIMARY KEY (version_num);
ALTER TABLE ONLY public.situation_migrations
    ADD CONSTRAINT situation_migrations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_base_id_name_key UNIQUE (base_id, name);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tags
    ADD CONSTRAINT tags_pkey PRIMARY KEY (base_id, name);
ALTER TABLE ONLY public.versions
    ADD CONSTRAINT versions_pkey PRIMARY KEY (base_id, number);
CREATE INDEX ix_rules_name ON public.rules USING btree (base_id, name);
ALTER TABLE ONLY public.git_commits
    ADD CONSTRAINT git_commits_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.namespaces
    ADD CONSTRAINT namespaces_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.replacements
    ADD CONSTRAINT replacements_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_situation_id_fkey FOREIGN KEY (situation_id) REFERENCES public.situations(id);
ALTER TABLE ONLY public.rule_metadata
    ADD CONSTRAINT rule_metadata_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rule_references
    ADD CONSTRAINT rule_references_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_definition_hash_fkey FOREIGN KEY (definition_hash) REFERENCES public.definitions(hash);
ALTER TABLE ONLY public.situation_migrations
    ADD CONSTRAINT situation_migrations_instructions_hash_fkey FOREIGN KEY (instructions_hash) REFERENCES public.contents(hash);
ALTER TABLE ONLY public.situation_migrations
    ADD CONSTRAINT situation_migrations_situation_id_fkey FOREIGN KEY (situation_id) REFERENCES public.situations(id);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_content_hash_fkey FOREIGN KEY (content_hash) REFERENCES public.contents(hash);
ALTER TABLE ONLY public.tags
    ADD CONSTRAINT tags_base_id_version_fkey FOREIGN KEY (base_id, version) REFERENCES public.versions(base_id, number);
ALTER TABLE ONLY public.versions
    ADD CONSTRAINT versions_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
